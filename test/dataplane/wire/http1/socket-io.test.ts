import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { descriptorOf } from '../../../../dataplane/wire/node-internals/direct-writer.ts';
import { Inbox } from '../../../../dataplane/wire/node-internals/inbox.ts';
import { Outbox } from '../../../../dataplane/wire/socket/outbox.ts';
import { Relay } from '../../../../dataplane/wire/socket/relay.ts';
import { startRawBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { seeded } from '../../../support/seeded.ts';

async function startPairs() {
  const { server, port } = await startRawBackend(() => {});
  return async () => {
    const peer = net.connect(port, '127.0.0.1').on('error', () => {});
    const [[own]] = await Promise.all([once(server, 'connection'), once(peer, 'connect')]);
    return { own: own as net.Socket, peer };
  };
}

async function startTlsPairs() {
  const server = tls.createServer(await makeCertificate());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as net.AddressInfo;
  return async () => {
    const peer = tls.connect({ port, host: '127.0.0.1', rejectUnauthorized: false }).on('error', () => {});
    const [[own]] = await Promise.all([once(server, 'secureConnection'), once(peer, 'secureConnect')]);
    return { own: own.resume() as net.Socket, peer };
  };
}

const overEach = it.each([
  ['TCP', startPairs],
  ['TLS', startTlsPairs],
]);

it("finds the parts of Node's sockets that the fast path needs", async () => {
  const { own, peer } = await (await startPairs())();
  const buffers: Buffer[] = [];
  new Inbox(own, { onBytes: (bytes) => buffers.push(bytes) });
  for (const count of [1, 2]) {
    peer.write('x');
    await expect.poll(() => buffers).toHaveLength(count);
  }
  expect(buffers[0]).toBe(buffers[1]);
  expect(descriptorOf(own)).toBeGreaterThan(2);
});

it('reads a socket that already holds input, in order', async () => {
  const { own, peer } = await (await startPairs())();
  let received = '';
  own.unshift(Buffer.from('first '));
  new Inbox(own, { onBytes: (bytes, end) => (received += bytes.toString('latin1', 0, end)) });
  peer.write('second');
  await expect.poll(() => received).toBe('first second');
});

it('releases a socket as a stream that keeps its own bytes and holds its peer back', async () => {
  const { own, peer } = await (await startPairs())();
  const body = Buffer.alloc(20_000_000, 'a body of some length;');
  await new Promise((resolve) => {
    const inbox = new Inbox(own, { onBytes: (bytes, end) => resolve(inbox.release(bytes.subarray(5, end))) });
    peer.end(Buffer.concat([Buffer.from('head;'), body]));
  });
  const chunks = [];
  for await (const chunk of own) {
    chunks.push(chunk);
    await new Promise(setImmediate);
    expect(own.readableLength).toBeLessThan(1_000_000);
  }
  expect(Buffer.concat(chunks).equals(body)).toBe(true);
});

overEach(
  'gives each %s socket its own bytes in order, however writes interleave and whoever is slow',
  async (_, start) => {
    const connect = await start();
    const write = fc.record({
      to: fc.nat(2),
      as: fc.constantFrom('text', 'lent', 'owned'),
      size: fc.constantFrom(0, 1, 700, 8192, 8193, 17_000, 300_000),
      times: fc.constantFrom(1, 1, 2, 40),
      then: fc.constantFrom('go on', 'go on', 'go on', 'next turn', 'toggle reading'),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(write, { maxLength: 20, size: 'max' }), async (writes) => {
        const pairs = [await connect(), await connect(), await connect()];
        const lines = pairs.map((pair) => ({ ...pair, outbox: new Outbox(pair.own), sent: [], received: [] }));
        for (const { peer, received } of lines) peer.on('data', (chunk) => received.push(chunk)).pause();
        let serial = 0;
        for (const { to, as, size, times, then } of writes) {
          for (let time = 0; time < times; time++) {
            const { outbox, sent } = lines[(to + time) % 3]!;
            const chunk = Buffer.alloc(size, `${serial++};`);
            sent.push(Buffer.from(chunk));
            if (as === 'text') outbox.writeText(chunk.toString('latin1'));
            else outbox.writeBytes(chunk, as === 'lent');
            if (as === 'lent') chunk.fill('!');
          }
          const { peer } = lines[to]!;
          if (then === 'toggle reading') peer[peer.isPaused() ? 'resume' : 'pause']();
          if (then !== 'go on') await new Promise(setImmediate);
        }
        await new Promise(setImmediate);
        for (const { own, peer, sent, received } of lines) {
          own.end();
          await once(peer.resume(), 'close');
          expect(Buffer.concat(received).equals(Buffer.concat(sent))).toBe(true);
        }
      }),
      seeded(25),
    );
  },
);

overEach(
  'loses nothing over %s when small writes fill the kernel, or more sockets write in a turn than fit the stage',
  async (_, start) => {
    const connect = await start();
    const pairs = [];
    while (pairs.length < 40) pairs.push(await connect());
    const lines = pairs.map((pair) => ({ ...pair, outbox: new Outbox(pair.own), sent: [] }));
    const write = ({ outbox, sent }, index: number) => {
      sent.push(Buffer.alloc(7001, `${index} ${sent.length};`));
      outbox.writeBytes(sent.at(-1), true);
    };
    for (const _ of [1, 2]) lines.forEach(write);
    while (!lines[0]!.outbox.backedUp) write(lines[0]!, 0);
    await new Promise(setImmediate);
    for (const { own, peer, sent } of lines) {
      own.end();
      expect(Buffer.concat(await peer.toArray()).equals(Buffer.concat(sent))).toBe(true);
    }
  },
);

it('writes nothing to a descriptor that a closed socket has left to another', async () => {
  const connect = await startPairs();
  const first = await connect();
  const outbox = new Outbox(first.own);
  outbox.writeText('for the first');
  await once(first.peer, 'data');
  const descriptor = descriptorOf(first.own);
  first.own.destroy();
  const later: net.Socket[] = [];
  // Lower numbers are given out first, and other sockets may have freed some meanwhile.
  while (later.length < 200 && !later.map(descriptorOf).includes(descriptor))
    later.push(...Object.values(await connect()));
  outbox.writeText('too late');
  outbox.flush();
  expect(later.map(descriptorOf)).toContain(descriptor);
  expect(await Promise.all(later.map((socket) => socket.end().toArray()))).toEqual(later.map(() => []));
});

it("keeps no slab of Node's buffer pool alive for each small write that a peer leaves unread", async () => {
  const { own, peer } = await (await startPairs())();
  const outbox = new Outbox(own);
  peer.pause();
  while (!outbox.backedUp) outbox.writeBytes(Buffer.alloc(100_000), false);
  for (let count = 0; count < 100; count++) {
    outbox.writeText('an answer');
    outbox.flush();
  }
  const waiting = own.writableBuffer.slice(-100).map(({ chunk }) => chunk.buffer?.byteLength ?? chunk.length);
  expect(waiting).toEqual(Array(100).fill('an answer'.length));
});

overEach('relays %s whole to a slow reader, and holds the sender back meanwhile', async (_, start) => {
  const connect = await start();
  const [source, sink] = [await connect(), await connect()];
  const body = Buffer.alloc(20_000_000, 'a body of some length;');
  const relay = new Relay(source.own, sink.own, () => {});
  source.peer.end(body);
  await expect.poll(() => source.own.isPaused()).toBe(true);
  expect(sink.own.writableLength).toBeLessThan(1_000_000);
  expect(Buffer.concat(await sink.peer.toArray()).equals(body)).toBe(true);
  expect(relay.outbox.flushed).toBe(body.length);
});
