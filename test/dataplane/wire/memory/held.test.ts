// Runs in a process of its own, because it sets and reads the process's memory budget.
import { afterEach, expect, test } from 'vitest';
import { ENHANCE_YOUR_CALM } from '../../../../dataplane/wire/http2/errors.ts';
import { DATA, HEADERS, RST_STREAM } from '../../../../dataplane/wire/http2/frames.ts';
import { MemoryAccount, memoryBudget } from '../../../../dataplane/wire/memory/budget.ts';
import { startBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectRaw, fields, frame, head, setting } from '../http2/wire.ts';

const KIB = 1024;
const BUDGET = 1024 * KIB;
const IDS = Array.from({ length: 32 }, (_, index) => 2 * index + 1);
const waitsAMinute = { 'fault-injection': { delay: { duration: 60 } } };

async function start(handler) {
  const { address } = await startBackend({ handler });
  const routes = [routeTo(address), routeTo(address, { id: 'wait', uri: '/wait', plugins: waitsAMinute })];
  return startGateway(routes, { maxBufferedTotalBytes: BUDGET });
}

const endless = ({ url }, response) => {
  if (url === '/') return response.end('ok');
  const write = () => {
    while (response.write(Buffer.alloc(256 * KIB)));
  };
  response.on('drain', write);
  return write();
};

async function leave(client) {
  client.socket.destroy();
  await expect.poll(() => memoryBudget.used).toBe(0);
}

afterEach(() => expect(memoryBudget.used).toBe(0));

test('HTTP/2 uploads that wait past the budget get 503, while a small one on another connection passes', async () => {
  const gateway = await start(undefined);
  const client = await connectRaw(gateway.port);
  for (const id of IDS) {
    client.send(fields(id, head('POST', '/wait'), false), ...Array(8).fill(frame(DATA, 0, id, Buffer.alloc(16 * KIB))));
  }
  await client.roundTrip();
  expect(client.frames.filter(({ type }) => type === HEADERS).map(({ status }) => status)).toEqual(Array(24).fill(503));
  expect(memoryBudget.used).toBe(BUDGET);

  const other = await connectRaw(gateway.port);
  other.send(fields(1, head('POST'), false), frame(DATA, 1, 1, 'small'));
  expect(await other.status(1)).toBe(200);
  await leave(client);
});

test('the start of a body that is kept for a retry is counted, and is not kept while memory is tight', async () => {
  let arrived = 0;
  const gateway = await start((request) => request.resume().on('end', () => arrived++));
  const client = await connectRaw(gateway.port);
  for (const id of IDS) {
    client.send(
      fields(id, [...head('PUT'), ['content-length', String(48 * KIB)]], false),
      ...[0, 0, 1].map((ends) => frame(DATA, ends, id, Buffer.alloc(16 * KIB))),
    );
    await expect.poll(() => arrived, { interval: 1 }).toBe((id + 1) / 2);
  }
  expect(memoryBudget.used).toBeGreaterThan(BUDGET / 4);
  expect(memoryBudget.used).toBeLessThan(BUDGET / 2 + 64 * KIB);
  await leave(client);
});

test("a plugin's large answer stays counted until its client has taken it", async () => {
  const gateway = await start(undefined);
  const plugins = { 'fault-injection': { abort: { http_status: 200, body: '$http_x_a'.repeat(40) } } };
  await gateway.apply(routeTo('127.0.0.1:1', { plugins }));
  memoryBudget.limit = 2 * BUDGET;
  const headers = { 'x-a': 'a'.repeat(15_000) };
  const client = await connectRaw(gateway.port);
  client.send(fields(1, [...head(), ...Object.entries(headers)]));
  expect(await client.status(1)).toBe(200);
  expect((await gateway.request('/', { headers })).status).toBe(503);
  await leave(client);
  expect((await gateway.request('/', { headers })).text).toHaveLength(600_000);
});

test('a route whose backend is the gateway itself ends with 508', async () => {
  const gateway = await startGateway();
  await gateway.apply(routeTo(`127.0.0.1:${gateway.port}`));
  expect((await gateway.request('/')).status).toBe(508);
  await expect.poll(() => gateway.finished.length).toBe(101);
});

test('large HTTP/2 heads count too', async () => {
  const gateway = await start(undefined);
  const client = await connectRaw(gateway.port);
  const padded = [...head('GET', '/wait'), ['x-pad', 'x'.repeat(16_000)]];
  for (let id = 1; id < 256; id += 2) client.send(fields(id, padded));
  expect(await client.status(255)).toBe(503);
  await leave(client);
});

test('HTTP/2 responses that a client leaves unread past the budget are reset', async () => {
  const gateway = await start(endless);
  const client = await connectRaw(gateway.port);
  const others = new MemoryAccount();
  others.charge(BUDGET);
  client.send(setting(4, 0), ...IDS.map((id) => fields(id, head('GET', '/endless'))));
  const reset = await client.find(({ type }) => type === RST_STREAM);
  expect(reset.payload.readUInt32BE()).toBe(ENHANCE_YOUR_CALM);
  expect(memoryBudget.used).toBeLessThanOrEqual(1.125 * BUDGET);
  expect((await gateway.request('/')).text).toBe('ok');
  others.close();
  await leave(client);
});

test('what waits for slow HTTP/1.1 clients is counted, and the one that overdraws the budget is closed', async () => {
  const gateway = await start(endless);
  const stall = async () => {
    const client = await connect(gateway.port);
    client.socket.pause().write('GET /endless HTTP/1.1\r\nHost: a\r\n\r\n');
    return client;
  };
  const first = await stall();
  await expect.poll(() => memoryBudget.used).toBeGreaterThan(64 * KIB);
  const others = new MemoryAccount();
  others.charge(1.125 * BUDGET - memoryBudget.used);
  await stall();
  await expect.poll(() => gateway.finished.length).toBeGreaterThan(0);
  others.close();
  await leave(first);
});
