import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { expect, it } from 'vitest';
import type { StreamRoute } from '../../../../dataplane/model/model.ts';
import { registerPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { validateObject } from '../../../../dataplane/runtime/validation/validate.ts';
import { definePlugin, type Exchange } from '../../../../dataplane/sdk/index.ts';
import { closedAddress, startBackend, startRawBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { connect, sendRaw } from '../../../support/client.ts';
import { put, remove } from '../../../support/gateway.ts';
import { connectTls, listener, startGatewayWith } from '../../../support/secure.ts';

const tcp = listener('tcp', 'TCP');
const route = (id: string, fields: Omit<StreamRoute, 'id'>) => put('stream_routes', { id, ...fields });
const to = (address: string, fields = {}) => ({ upstream: { nodes: { [address]: 1 }, ...fields } });
const greeter = async (name: string) => (await startRawBackend((socket) => socket.resume().end(name))).address;
const echoer = () => startRawBackend((socket) => socket.pipe(socket));

const logged: Exchange[] = [];
registerPlugin(
  definePlugin<{ admit: boolean }>({
    name: 'stream-gate',
    priority: 0,
    description: 'Admits or refuses, after a wait.',
    stream: true,
    schema: { type: 'object' },
    create: ({ admit }) => ({
      access: async () => (admit ? undefined : { status: 403 }),
      log: (exchange) => void logged.push(exchange),
    }),
  }),
);

it('relays a client that has finished sending, and a backend that has', async () => {
  const late = await startRawBackend((socket) => {
    socket.allowHalfOpen = true;
    const chunks: Buffer[] = [];
    socket.on('data', (chunk) => chunks.push(chunk)).on('end', () => socket.end(Buffer.concat(chunks)));
  });
  const { port, apply } = await startGatewayWith([tcp, route('r', to(late.address))]);
  const body = randomBytes(3_000_000);
  expect(Buffer.concat(await net.connect(port, '127.0.0.1').end(body).toArray()).equals(body)).toBe(true);

  let heard = '';
  const early = await startRawBackend((socket) => {
    socket.allowHalfOpen = true;
    socket.end().on('data', (chunk) => (heard += chunk));
  });
  await apply(route('r', to(early.address)));
  const client = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true }).resume();
  await once(client, 'end');
  client.end('after');
  await expect.poll(() => heard).toBe('after');
});

it('prefers the narrowest route, then the lowest rank, and follows a service', async () => {
  const [wide, narrow, ranked] = await Promise.all([greeter('wide'), greeter('narrow'), greeter('ranked')]);
  const { port, apply } = await startGatewayWith([
    tcp,
    put('services', { id: 's', ...to(wide) }),
    route('a', { service_id: 's', rank: '2' }),
    route('b', { remote_addr: '192.0.2.0/24', ...to(narrow) }),
    route('c', { server_port: 1, ...to(narrow) }),
    route('d', { listeners: ['other'], ...to(narrow) }),
    route('e', { server_addr: '127.0.0.1', ...to(narrow, { scheme: 'udp' }) }),
  ]);
  expect(await sendRaw(port, '')).toBe('wide');
  await apply(put('services', { id: 's', ...to(narrow) }));
  expect(await sendRaw(port, '')).toBe('narrow');
  await apply(route('z', { rank: '1', ...to(ranked) }));
  expect(await sendRaw(port, '')).toBe('ranked');
  await apply(route('b', { remote_addr: '127.0.0.0/8', server_addr: '127.0.0.1', server_port: port, ...to(wide) }));
  expect(await sendRaw(port, '')).toBe('wide');
});

it('shares by weight, turns away the share of a fault, and tries the next node', async () => {
  const backends = [
    { weight: 2, upstream_id: 'u' },
    { weight: 1, fault: { status: 500, reason: 'no Service' } },
  ];
  const { port } = await startGatewayWith([
    tcp,
    put('upstreams', { id: 'u', scheme: 'tcp', nodes: { [await closedAddress()]: 9, [await greeter('up')]: 1 } }),
    route('r', { backends }),
  ]);
  const answers = await Promise.all(Array.from({ length: 6 }, () => sendRaw(port, '')));
  expect(answers.sort()).toEqual(['', '', 'up', 'up', 'up', 'up']);
});

it('passes TLS through, terminates it and serves HTTPS on one port, by SNI', async () => {
  const secure = await startBackend({ name: 'behind', tls: true });
  const { port, get } = await startGatewayWith([
    listener('through', 'TLS', { hostname: '*.through.test', tls: { mode: 'passthrough' } }),
    listener('ended', 'TLS', { hostname: '*.ended.test' }),
    listener('web', 'HTTPS', { hostname: 'web.test' }),
    put('ssls', { id: 'own', listeners: ['ended', 'web'], ...(await makeCertificate({ names: ['gateway'] })) }),
    route('through', { listeners: ['through'], snis: ['a.through.test'], ...to(secure.address) }),
    route('wild', { listeners: ['ended'], sni: '*.test', ...to(await greeter('wild')) }),
    route('exact', { sni: 'a.ended.test', ...to(await greeter('exact')) }),
    route('again', { sni: 'again.ended.test', ...to(secure.address, { scheme: 'tls' }) }),
  ]);
  const greeting = async (servername: string) => String(await (await connectTls(port, { servername })).toArray());
  expect((await connectTls(port, { servername: 'a.through.test' })).getPeerCertificate().subject.CN).toBe('behind');
  expect((await get('a.through.test')).json.backend).toBe('behind');
  expect([await greeting('a.ended.test'), await greeting('b.ended.test')]).toEqual(['exact', 'wild']);
  expect((await get('again.ended.test')).json.backend).toBe('behind');
  expect((await get('web.test')).status).toBe(404);
  expect((await get('web.test', { headers: { host: 'a.ended.test' } })).status).toBe(421);
  await expect(connectTls(port, { servername: 'b.through.test' })).rejects.toMatchObject({ code: 'ECONNRESET' });
});

it('waits for a backend under a connect timeout that is longer than a timer can hold', async () => {
  const secure = await startBackend({ name: 'behind', tls: true });
  const timeout = { connect: 365 * 86_400, send: 60, read: 60 };
  const { port } = await startGatewayWith([tcp, route('r', to(secure.address, { scheme: 'tls', timeout }))]);
  expect(await sendRaw(port, 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n')).toContain('behind');
});

it('runs plugins that work on streams, and refuses others by name', async () => {
  const backend = await echoer();
  const gated = (admit: boolean) => route('r', { plugins: { 'stream-gate': { admit } }, ...to(backend.address) });
  const { port, apply } = await startGatewayWith([tcp, gated(true)]);
  expect(String(await net.connect(port, '127.0.0.1').end('four').toArray())).toBe('four');
  await expect.poll(() => logged).toHaveLength(1);
  await apply(gated(false));
  expect(await sendRaw(port, 'four')).toBe('');
  expect(logged.map(({ response, failure, bytesSent }) => [response!.status, failure, bytesSent])).toEqual([
    [200, undefined, 4],
    [403, undefined, 0],
  ]);

  const plugins = { 'limit-count': { count: 1, time_window: 1 } };
  const reason = 'plugins.limit-count: works only on HTTP, not on a stream route';
  expect(validateObject('stream_routes', { plugins })[0]!.message).toBe(reason);
  const inheriting = route('r', { service_id: 's', ...to(backend.address) });
  expect(await apply(put('services', { id: 's', plugins }), inheriting)).toMatchObject([{ id: 'r', reason }]);
  expect([await sendRaw(port, 'four'), backend.connections]).toEqual(['', 1]);
});

it('never dials a scheme that is not for streams', async () => {
  const backend = await echoer();
  const fields = to(backend.address, { scheme: 'https' });
  const { port } = await startGatewayWith([tcp, route('r', fields)]);
  expect([await sendRaw(port, 'x'), backend.connections]).toEqual(['', 0]);
  expect(validateObject('stream_routes', fields)[0]!.field).toBe('upstream.scheme');
});

it('keeps a connection through the removal of its route, and through a drain', async () => {
  const { port, apply, dataPlane } = await startGatewayWith([tcp, route('r', to((await echoer()).address))]);
  const client = await connect(port);
  client.send('one');
  await client.until(/one/);
  await apply(remove('stream_routes', 'r'));
  const closed = dataPlane.close(60_000);
  client.send('two');
  expect(await client.until(/two/)).toBe('onetwo');
  client.socket.end();
  await closed;
});

it('closes a connection that is idle', async () => {
  const backend = await echoer();
  const timeout = { connect: 30, send: 30, read: 0.03 };
  const { port } = await startGatewayWith([tcp, route('r', to(backend.address, { timeout }))]);
  expect([await sendRaw(port, ''), backend.connections]).toEqual(['', 1]);
});
