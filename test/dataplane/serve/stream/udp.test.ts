import dgram from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startRawBackend } from '../../../support/backend.ts';
import { sendRaw } from '../../../support/client.ts';
import { put } from '../../../support/gateway.ts';
import { listener, startGatewayWith } from '../../../support/secure.ts';

async function bound() {
  const socket = dgram.createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return socket;
}

/** Answers with its name, the datagram, and the port that it came from, which tells sessions apart. */
async function startUdpBackend(name: string) {
  const socket = await bound();
  socket.on('message', (text, from) => socket.send(`${name} ${text} ${from.port}`, from.port, from.address));
  return `127.0.0.1:${socket.address().port}`;
}

async function clientOf(port: number) {
  const socket = await bound();
  return async (text = 'hi') => {
    socket.send(text, port, '127.0.0.1');
    return String((await once(socket, 'message'))[0]);
  };
}

async function start(upstream = {}, settings = {}) {
  const nodes = { [await startUdpBackend('a')]: 1, [await startUdpBackend('b')]: 1 };
  const route = put('stream_routes', { id: 'udp', upstream: { scheme: 'udp', nodes, ...upstream } });
  return startGatewayWith([listener('udp', 'UDP'), route], settings);
}

it('keeps each client with one backend, beside TCP on the same port number', async () => {
  const { address } = await startRawBackend((socket) => socket.end('tcp'));
  const gateway = await start();
  const { port } = gateway;
  const [first, second] = [await clientOf(port), await clientOf(port)];
  const answers = [await first(), await second(), await first(), await second()];
  expect(answers.map((answer) => answer.slice(0, 4)).sort()).toEqual(['a hi', 'a hi', 'b hi', 'b hi']);
  expect(answers.slice(2)).toEqual(answers.slice(0, 2));

  const route = put('stream_routes', { id: 'tcp', upstream: { scheme: 'tcp', nodes: { [address]: 1 } } });
  expect(await gateway.apply(listener('tcp', 'TCP'), route)).toEqual([]);
  expect(await sendRaw(gateway.dataPlane.portOf('tcp')!, '')).toBe('tcp');
  expect(await (await clientOf(port))()).toMatch(/^[ab] hi/);
});

it('ends the stalest session to make room for a new one', async () => {
  const { port } = await start({}, { maxUdpSessions: 2 });
  const [first, second, third] = [await clientOf(port), await clientOf(port), await clientOf(port)];
  const before = [await first(), await second()];
  await first();
  await third();
  expect(await first()).toBe(before[0]);
  expect(await second()).not.toBe(before[1]);
});

it('ends a session whose backend stays silent', async () => {
  const silent = await bound();
  const sources = new Set<number>();
  silent.on('message', (_, from) => sources.add(from.port));
  const nodes = { [`127.0.0.1:${silent.address().port}`]: 1 };
  const { port } = await start({ nodes, timeout: { connect: 1, send: 1, read: 0.02 } });
  const client = await bound();
  await vi.waitFor(() => {
    client.send('hi', port, '127.0.0.1');
    expect(sources.size).toBeGreaterThan(1);
  }, 10_000);
});

it('moves a client off a backend whose port is closed', async () => {
  const gone = dgram.createSocket('udp4');
  await once(gone.bind(0, '127.0.0.1'), 'listening');
  const nodes = { [`127.0.0.1:${gone.address().port}`]: 2, [await startUdpBackend('up')]: 1 };
  const { port, logs } = await start({ nodes });
  const ask = await clientOf(port);
  gone.close();
  void ask('lost');
  await expect.poll(() => logs).toMatchObject([{ reason: expect.stringContaining('ECONNREFUSED') }]);
  expect(await ask()).toMatch(/^up hi/);
});
