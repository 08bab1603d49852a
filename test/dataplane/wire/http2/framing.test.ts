import { once } from 'node:events';
import { expect, it } from 'vitest';
import * as code from '../../../../dataplane/wire/http2/errors.ts';
import {
  ACK,
  CONTINUATION,
  DATA,
  END_HEADERS,
  END_STREAM,
  HAS_PRIORITY,
  HEADERS,
  MAX_STREAM_ID,
  MAX_WINDOW,
  PADDED,
  PING,
  PRIORITY,
  PUSH_PROMISE,
  RST_STREAM,
  SETTINGS,
  WINDOW_UPDATE,
} from '../../../../dataplane/wire/http2/frames.ts';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { stopTimers } from '../../../support/clock.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { block, connectRaw, fields, frame, head, type Pairs, setting, word } from './wire.ts';

async function start(options: Parameters<typeof startBackend>[0] = {}, settings = {}) {
  const backend = await startBackend(options);
  const gateway = await startGateway([routeTo(backend.address)], settings);
  return { backend, gateway, client: await connectRaw(gateway.port) };
}

const times = (count: number, make: (index: number) => Buffer) =>
  Array.from({ length: count }, (_, index) => make(index));
const ended = (id: number) => (each) => each.id === id && each.type <= HEADERS && each.flags & END_STREAM;
const unfinished = frame(HEADERS, 0, 1, block(head()));
const hpack = (bytes: number[]) => [frame(HEADERS, END_HEADERS, 1, bytes)];

it.each([
  ['a frame is over 16384 bytes', code.FRAME_SIZE_ERROR, [frame(DATA, 0, 1, Buffer.alloc(16385))]],
  ['a PING frame has the wrong size', code.FRAME_SIZE_ERROR, [frame(PING, 0, 0, 'short')]],
  ['a PRIORITY frame has the wrong size', code.FRAME_SIZE_ERROR, [frame(PRIORITY, 0, 1, '1234')]],
  ['a RST_STREAM frame has the wrong size', code.FRAME_SIZE_ERROR, [frame(RST_STREAM, 0, 1)]],
  ['a padded frame has the wrong size', code.FRAME_SIZE_ERROR, [frame(HEADERS, PADDED, 1)]],
  ['a setting is cut off', code.FRAME_SIZE_ERROR, [frame(SETTINGS, 0, 0, 'abc')]],
  ['setting 5 cannot be 100', code.PROTOCOL_ERROR, [setting(5, 100)]],
  ['the initial window is too large', code.FLOW_CONTROL_ERROR, [setting(4, 2 ** 31)]],
  ['past its greatest size', code.FLOW_CONTROL_ERROR, [frame(WINDOW_UPDATE, 0, 0, word(MAX_WINDOW))]],
  ['raised by nothing', code.PROTOCOL_ERROR, [frame(WINDOW_UPDATE, 0, 0, word(0))]],
  ['names no stream', code.PROTOCOL_ERROR, [frame(DATA, 0, 0)]],
  ['has no place on a stream', code.PROTOCOL_ERROR, [frame(PUSH_PROMISE, 0, 1, word(2))]],
  ['odd numbers', code.PROTOCOL_ERROR, [fields(2, head())]],
  ['stream 1 cannot be opened now', code.PROTOCOL_ERROR, [fields(3, head()), fields(1, head())]],
  ['stream 1 was never opened', code.PROTOCOL_ERROR, [frame(DATA, 0, 1, 'x')]],
  ['the padding is longer', code.PROTOCOL_ERROR, [frame(HEADERS, PADDED | END_HEADERS, 1, [2, 0])]],
  ['a header block is interrupted', code.PROTOCOL_ERROR, [unfinished, frame(CONTINUATION, 0, 3)]],
  ['a header block is over', code.ENHANCE_YOUR_CALM, [unfinished, ...times(300, () => frame(CONTINUATION, 0, 1))]],
  ['has no entry 62', code.COMPRESSION_ERROR, hpack([0x80 | 62])],
  ['ends within a string', code.COMPRESSION_ERROR, hpack([0x01, 5, 97])],
  ['is too large', code.COMPRESSION_ERROR, hpack([255, 255, 255, 255, 255, 255, 1])],
  ['may not pass 4096', code.COMPRESSION_ERROR, hpack([0x3f, 0xe2, 0x1f])],
  ['resized after a header', code.COMPRESSION_ERROR, hpack([0x82, 0x20])],
  ['a Huffman string is malformed', code.COMPRESSION_ERROR, hpack([0x01, 0x81, 0x00])],
  ['a Huffman string is malformed', code.COMPRESSION_ERROR, hpack([0x01, 0x85, 255, 255, 255, 0xfc, 0x1f])],
  [
    'too many requests were cancelled',
    code.ENHANCE_YOUR_CALM,
    times(400, (index) => fields(2 * index + 1, [...head(), ['Upper', 'case']])),
  ],
])('closes the connection, saying "%s"', async (reason, errorCode, frames) => {
  const { client, backend } = await start();
  client.send(...frames);
  await client.closed;
  expect(client.goAways()).toMatchObject([{ code: errorCode, reason: expect.stringContaining(reason) }]);
  expect(backend.connections).toBe(0);
});

it.each<[string, Pairs]>([
  ['no :path', head().toSpliced(2, 1)],
  ['a repeated :path', [...head(), [':path', '/other']]],
  ['an unknown pseudo-header', [...head(), [':protocol', 'websocket']]],
  ['a pseudo-header after a header', [...head().slice(0, 3), ['a', 'b'], [':authority', 'a.test']]],
  ['an upper-case name', [...head(), ['Host', 'b.test']]],
  ['a line break in a name', [...head(), ['a: b\r\nc', 'd']]],
  ['Transfer-Encoding', [...head(), ['transfer-encoding', 'chunked']]],
  ['Connection', [...head(), ['connection', 'x-real-ip']]],
  ['a TE other than trailers', [...head(), ['te', 'gzip']]],
  ['a length and no body', [...head('POST'), ['content-length', '5']]],
])('resets a request with %s, and serves the next', async (_, pairs) => {
  const { client, gateway } = await start();
  client.send(fields(1, pairs), fields(3, head()));
  expect([await client.resetCode(1), await client.status(3)]).toEqual([code.PROTOCOL_ERROR, 200]);
  expect(gateway.finished).toHaveLength(1);
});

it.each<[string, number, Pairs]>([
  ['a control character', 400, [...head(), ['a', 'b\r\nGET /admin HTTP/1.1']]],
  ['not a path', 400, head('GET', '/ HTTP/1.1')],
  ['method is malformed', 400, head('GET /admin')],
  ['more than one Content-Length', 400, [...head(), ['content-length', '0'], ['content-length', '0']]],
  ['not a decimal number', 400, [...head(), ['content-length', '+0']]],
  ['over 2000 bytes', 431, [...head(), ['a', 'b'.repeat(2000)]]],
  ['over 1024 headers', 431, [...head(), ...Array.from({ length: 1024 }, () => ['a', ''] as const)]],
])('answers "%s" with %i', async (reason, status, pairs) => {
  const { client, backend } = await start({}, { maxHeadBytes: 2000 });
  client.send(fields(1, pairs));
  await client.find(ended(1));
  expect([await client.status(1), backend.connections]).toEqual([status, 0]);
  expect(String(client.body(1))).toContain(reason);
});

it('answers 431 to a small block that expands to megabytes, and keeps the table in step', async () => {
  const { client } = await start();
  const remembered = `\x40${block([['x-big', 'v'.repeat(3000)]]).slice(1)}`;
  const request = (id: number, rest: string) => frame(HEADERS, END_HEADERS | END_STREAM, id, block(head()) + rest);
  client.send(request(1, remembered + '\xbe'.repeat(1000)), request(3, '\xbe'));
  await client.find(ended(3));
  expect(await client.status(1)).toBe(431);
  expect(JSON.parse(String(client.body(3))).headers['x-big']).toHaveLength(3000);
});

it('takes padding, priorities, split blocks and frames that it does not know', async () => {
  const { client } = await start();
  const whole = block([...head('POST'), ['x-spaced', ' a b ']]);
  client.send(
    frame(PRIORITY, 0, 9, [...word(0), 1]),
    frame(HEADERS, PADDED | HAS_PRIORITY, 1, `\x02\0\0\0\0\x10${whole.slice(0, 7)}\0\0`),
    frame(CONTINUATION, END_HEADERS, 1, whole.slice(7)),
    frame(0x42, 0xff, 1, 'unknown'),
    frame(DATA, PADDED | END_STREAM, 1, '\x03body\0\0\0'),
  );
  await client.find(ended(1));
  expect(JSON.parse(String(client.body(1)))).toMatchObject({ body: 'body', headers: { 'x-spaced': 'a b' } });
});

it.each([
  ['longer', frame(DATA, 0, 1, 'cdGET /admin HTTP/1.1\r\n\r\n')],
  ['shorter', frame(DATA, END_STREAM, 1, 'c')],
  ['cut short by trailers', fields(1, [['a', 'b']])],
])('gives a backend no more of a body that is %s than its stated length', async (_, last) => {
  let received = '';
  const backend = await startRawBackend((socket) => socket.on('data', (chunk) => (received += chunk)));
  const client = await connectRaw((await startGateway([routeTo(backend.address)])).port);
  client.send(fields(1, [...head('POST'), ['content-length', '4']], false), frame(DATA, 0, 1, 'ab'));
  await expect.poll(() => received).toMatch(/ab$/);
  client.send(last);
  expect(await client.resetCode(1)).toBe(code.PROTOCOL_ERROR);
  await expect.poll(() => backend.sockets.size).toBe(0);
  expect(received).toMatch(/\r\n\r\nab$/);
});

it('starts no work for a request that is cancelled in the same read', async () => {
  const { client, gateway } = await start();
  client.send(fields(1, head()), frame(RST_STREAM, 0, 1, word(code.CANCEL)), fields(3, head()));
  await client.find(ended(3));
  expect(gateway.finished).toHaveLength(1);
});

it('refuses a stream past 128, and ignores what was on its way to it', async () => {
  const { client } = await start({ handler() {} });
  const waiting = times(129, (index) => fields(2 * index + 1, head('POST'), false));
  client.send(...waiting, frame(DATA, 0, 257, 'x'), fields(257, [['a', 'b']]));
  expect(await client.roundTrip()).toBe(true);
  const resets = client.frames.filter(({ type }) => type === RST_STREAM);
  expect(resets.map(({ id, payload }) => [id, payload[3]])).toEqual([[257, code.REFUSED_STREAM]]);
});

it('resets a stream that sends past its window', async () => {
  const { client, gateway, backend } = await start();
  await gateway.apply(routeTo(backend.address, { plugins: { 'fault-injection': { delay: { duration: 60 } } } }));
  client.send(fields(1, head('POST'), false), ...times(16, () => frame(DATA, 0, 1, Buffer.alloc(16384))));
  await client.roundTrip();
  expect(client.frames.filter(({ id }) => id === 1)).toEqual([]);
  client.send(frame(DATA, 0, 1, 'x'));
  expect(await client.resetCode(1)).toBe(code.FLOW_CONTROL_ERROR);
});

it("sends no more than a stream's window, as settings and updates move it", async () => {
  const { client } = await start({ handler: (_, response) => response.end('0123456789') });
  const after = async (...frames: Buffer[]) => {
    client.send(...frames);
    // The answer to a ping can overtake the data that the same read released.
    await client.roundTrip();
    await client.roundTrip();
    return String(client.body(1));
  };
  client.send(setting(4, 3), fields(1, head()));
  await client.find(({ type }) => type === DATA);
  expect(await after()).toBe('012');
  expect(await after(setting(4, 1), frame(WINDOW_UPDATE, 0, 1, word(2)))).toBe('012');
  expect(await after(setting(4, 3))).toBe('01234');
  expect(await after(frame(WINDOW_UPDATE, 0, 1, word(100)))).toBe('0123456789');
  expect(await client.find(ended(1))).toBeDefined();
});

it("shares the connection's window among its streams in turn", async () => {
  const { client, gateway } = await start();
  const plugins = { 'fault-injection': { abort: { http_status: 200, body: 'x'.repeat(100_000) } } };
  await gateway.apply(routeTo('127.0.0.1:1', { plugins }));
  client.send(setting(4, 1e6), fields(1, head()), fields(3, head()));
  await client.status(3);
  for (let turn = 0; turn < 4; turn++) {
    client.send(frame(WINDOW_UPDATE, 0, 0, word(10)));
    await client.roundTrip();
  }
  await client.roundTrip();
  expect([client.body(1).length, client.body(3).length]).toEqual([65_535 + 20, 20]);
});

it('closes on a client that pings and never reads', async () => {
  const { client } = await start({}, { clientTimeoutMs: 100 });
  const pings = Buffer.concat(times(10_000, () => frame(PING, 0, 0, '12345678')));
  client.socket.pause();
  for (let sent = 0; sent < 200 && !client.socket.destroyed; sent++) {
    await new Promise((resolve) => client.socket.write(pings, resolve));
    await new Promise(setImmediate);
  }
  // A socket that is not read learns of the close only by writing.
  await expect.poll(() => (client.send(frame(PING, 0, 0, '12345678')), client.socket.destroyed)).toBe(true);
});

it.each([
  ['settings', () => setting(4, 100)],
  ['empty DATA frames', () => frame(DATA, 0, 1)],
  ['requests past the limit', (index) => fields(2 * index + 3, head(), false)],
])('bears some %s, and closes on a flood of them', async (_, make) => {
  const { client } = await start({ handler() {} });
  const frames = times(5000, make);
  client.send(fields(1, head('POST'), false), ...frames.slice(0, 900));
  expect(await client.roundTrip()).toBe(true);
  client.send(...frames.slice(900));
  await client.closed;
  expect(client.goAways()).toMatchObject([{ code: code.ENHANCE_YOUR_CALM, reason: 'too many frames had no use' }]);
});

it('gives no more time for frames with nothing in them', async () => {
  const { client } = await start({}, { clientTimeoutMs: 50 });
  client.send(fields(1, head('POST'), false));
  while (!client.socket.destroyed && !client.frames.some(({ type }) => type === HEADERS)) {
    client.send(frame(DATA, 0, 1));
    for (let trip = 0; trip < 5; trip++) await client.roundTrip();
  }
  expect(await client.status(1)).toBe(408);
});

it('tells a client to continue only when its body is wanted, and to stop once it is answered', async () => {
  const { client, gateway, backend } = await start();
  await gateway.apply(routeTo(backend.address, { uri: '/wanted' }));
  const asking = (id: number, path: string) => fields(id, [...head('POST', path), ['expect', '100-continue']], false);
  client.send(asking(1, '/wanted'), asking(3, '/other'));
  expect([await client.status(1), await client.status(3)]).toEqual([100, 404]);
  expect(await client.resetCode(3)).toBe(code.NO_ERROR);
});

it('serves a request that crossed the first GOAWAY, and none after the second', async () => {
  // Or the second GOAWAY would come by itself, on a machine that stalls for a second.
  stopTimers();
  const { client, gateway } = await start();
  await client.roundTrip();
  const closed = gateway.dataPlane.close(5000);
  const ping = await client.find(({ type, flags }) => type === PING && flags === 0);
  client.send(fields(1, head()), frame(PING, ACK, 0, ping!.payload), fields(3, head()));
  await Promise.all([closed, client.closed]);
  expect(client.goAways()).toMatchObject([{ lastId: MAX_STREAM_ID }, { lastId: 1, code: code.NO_ERROR }]);
  expect([await client.status(1), await client.status(3)]).toEqual([200, undefined]);
});

it('cancels the calls of a connection that breaks', async () => {
  const { client, backend } = await start({ handler() {} });
  client.send(fields(1, head()));
  const [, response] = await once(backend.server, 'request');
  client.send(frame(DATA, 0, 0));
  await once(response, 'close');
  expect(response.writableEnded).toBe(false);
});
