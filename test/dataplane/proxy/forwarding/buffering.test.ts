// Runs in a process of its own, because it reads the worker's memory budget.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { describe, expect, test } from 'vitest';
import { memoryBudget } from '../../../../dataplane/wire/memory/budget.ts';
import { startBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectHttp2 } from '../../../support/secure.ts';

const CHUNKED = 'POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n';
const chunked = { method: 'POST', headers: { 'Transfer-Encoding': 'chunked' } };
const always = { plugins: { 'proxy-control': {} } };

/** The backend answers with the framing that it saw, and the body. */
async function start(fields = {}, settings = {}) {
  const begun: http.IncomingMessage[] = [];
  const backend = await startBackend({
    handler(request, response) {
      begun.push(request);
      request.toArray().then(
        (chunks) => response.end(`${request.headers['content-length'] ?? 'chunked'} ${Buffer.concat(chunks)}.`),
        () => {},
      );
    },
  });
  return { ...(await startGateway([routeTo(backend.address, fields)], settings)), begun, backend };
}

describe('a request body', () => {
  test('that is small and has no length gets one, also at a mirror', async () => {
    const mirror = await start();
    const { request, url } = await start({ plugins: { 'proxy-mirror': { host: mirror.backend.url } } });
    expect((await request('/', { ...chunked, body: 'a=1&b=2' })).text).toBe('7 a=1&b=2.');
    expect((await connectHttp2(url).request({ ':method': 'POST' }, 'a=1&b=2')).text).toBe('7 a=1&b=2.');
    expect((await request('/', { ...chunked, method: 'DELETE' })).text).toBe('0 .');
    await expect
      .poll(() => mirror.begun.map(({ headers }) => headers['content-length']).sort())
      .toEqual(['0', '7', '7']);
  });

  test('that is large is streamed whole, and its memory given back', async () => {
    const { request, url } = await start();
    const body = randomBytes(800_000).toString('hex');
    expect((await request('/', { ...chunked, body })).text === `chunked ${body}.`).toBe(true);
    expect((await connectHttp2(url).request({ ':method': 'POST' }, body)).text === `chunked ${body}.`).toBe(true);
    await expect.poll(() => memoryBudget.used).toBe(0);
  });

  test('that is slow is streamed, unless the route always buffers', async () => {
    const [held, usual] = [await start(always), await start()];
    const clients = [await connect(held.port), await connect(usual.port)];
    for (const client of clients) client.send(`${CHUNKED}1\r\na\r\n`);
    await expect.poll(() => usual.begun, { timeout: 10_000 }).toHaveLength(1);
    expect(held.begun).toEqual([]);
    for (const client of clients) client.send('1\r\nb\r\n0\r\n\r\n');
    expect(await clients[0]!.until(/ab\.$/)).toMatch(/\n2 ab\.$/);
    expect(await clients[1]!.until(/ab\.$/)).toMatch(/\nchunked ab\.$/);
  });

  test('keeps its trailers', async () => {
    const { port, begun } = await start();
    const client = await connect(port);
    client.send(`${CHUNKED}1\r\na\r\n0\r\nX-Sum: 1\r\n\r\n`);
    await client.until(/a\.$/);
    expect(begun[0]!.trailers).toEqual({ 'x-sum': '1' });
  });

  test.each([
    [{ plugins: { 'proxy-control': { request_buffering: false } } }, {}],
    [{ labels: { 'sluice/request-buffering': 'off' } }, {}],
    [always, { 'Content-Type': 'application/grpc' }],
  ])('is not held on the route %j with %j', async (fields, headers) => {
    const options = { method: 'POST', headers: { ...chunked.headers, ...headers }, body: 'a' };
    expect((await (await start(fields)).request('/', options)).text).toBe('chunked a.');
  });

  test('that must be buffered and does not fit is streamed if it has a length, and else refused', async () => {
    const { request } = await start(always, { maxBufferedBodyBytes: 10 });
    const body = 'a'.repeat(11);
    expect((await request('/', { method: 'POST', body })).text).toBe(`11 ${body}.`);
    expect((await request('/', { ...chunked, body })).json.error_msg).toMatch(/^413 .* over 10 bytes/);
  });

  test("that is held meets the route's deadline, and reaches no backend", async () => {
    const { port, begun } = await start({ ...always, deadline: { request: 0.05 } });
    const client = await connect(port);
    client.send(`${CHUNKED}1\r\na\r\n`);
    expect(await client.until(/passed/)).toMatch(/^HTTP\/1.1 504/);
    expect(begun).toEqual([]);
  });
});

describe('a response to a client that pauses', () => {
  const body = randomBytes(30e6);
  async function download(settings = {}) {
    const state = { sent: false };
    const backend = await startBackend({ handler: (_, response) => response.end(body, () => (state.sent = true)) });
    const { url } = await startGateway([routeTo(backend.address, { plugins: { 'proxy-buffering': {} } })], settings);
    const [response] = await once(http.get(url, { agent: false }), 'response');
    return { state, response, url };
  }
  const isWhole = async (stream) => Buffer.concat(await stream.toArray()).equals(body);

  test('leaves the backend at once, and is charged until the client has it', async () => {
    const { state, response, url } = await download();
    await expect.poll(() => state.sent, { timeout: 20_000 }).toBe(true);
    expect(memoryBudget.used).toBeGreaterThan(5e6);
    expect(await isWhole(response)).toBe(true);

    state.sent = false;
    const stream = connectHttp2(url).session.request();
    await expect.poll(() => state.sent, { timeout: 20_000 }).toBe(true);
    stream.destroy();
    await expect.poll(() => memoryBudget.used).toBe(0);
  });

  test('holds no more than the limit, and still arrives whole', async () => {
    const { state, response } = await download({ maxBufferedBodyBytes: 1e6 });
    await expect.poll(() => memoryBudget.used, { timeout: 20_000 }).toBeGreaterThanOrEqual(1e6);
    expect(state.sent).toBe(false);
    let most = 0;
    response.on('readable', () => (most = Math.max(most, memoryBudget.used)));
    expect(await isWhole(response)).toBe(true);
    expect(most).toBeLessThan(2e6);
  });
});
