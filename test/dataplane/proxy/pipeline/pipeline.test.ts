import { once } from 'node:events';
import { PassThrough, Readable, Transform } from 'node:stream';
import { expect, test } from 'vitest';
import { registerPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { definePlugin, type Handlers } from '../../../../dataplane/sdk/index.ts';
import { startBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';
import { connectHttp2 } from '../../../support/secure.ts';

let count = 0;

/** Registers a plugin with these handlers, and returns the `plugins` that turn it on. */
function using(handlers: Handlers, priority = 1) {
  const name = `pipeline-test-${count++}`;
  registerPlugin(definePlugin({ name, priority, description: '', schema: { type: 'object' }, create: () => handlers }));
  return { [name]: {} };
}

async function gatewayWith(handlers: Handlers, settings = {}) {
  return startGateway([routeTo((await startBackend()).address, { plugins: using(handlers) })], settings);
}

const boom = () => {
  throw new Error('boom');
};

test('phases run in order, global rules first, whether or not a plugin waits', async () => {
  const order: string[] = [];
  const tracing = (who: string, waits: boolean) =>
    Object.fromEntries(
      ['rewrite', 'access', 'beforeProxy', 'headerFilter', 'bodyFilter', 'log'].map((phase, index) => {
        const note = () => void order.push(`${who}.${phase}`);
        return [phase, waits && index < 3 ? () => Promise.resolve().then(note) : note];
      }),
    );
  const gateway = await startGateway([
    put('global_rules', { id: 'all', plugins: using(tracing('global', false)) }),
    routeTo((await startBackend()).address, {
      plugins: { ...using(tracing('low', false), 1), ...using(tracing('high', true), 2) },
    }),
  ]);
  await gateway.request('/');
  const all = (phase: string) => ['global', 'high', 'low'].map((who) => `${who}.${phase}`);
  expect(order).toEqual([
    ...['global.rewrite', 'global.access', 'high.rewrite', 'low.rewrite', 'high.access', 'low.access'],
    ...['beforeProxy', 'headerFilter', 'bodyFilter', 'log'].flatMap(all),
  ]);
});

test.each([
  ['access', { access: boom }],
  ['a promise', { access: async () => boom() }],
  ['a header filter', { headerFilter: boom }],
  ['a status that is none', { access: () => ({ status: 42 }) }],
  ['a header name that is none', { access: (exchange) => exchange.setResponseHeader('a b', 'c') }],
  ['a reply whose body is an object', { access: () => ({ status: 200, body: { a: 1 } }) }],
  ['a request body that is text', { access: (exchange) => exchange.setBody('é') }],
  ['a body filter that is a promise', { bodyFilter: async () => new PassThrough() }],
  ['a length that is none', { bodyFilter: () => Object.assign(new PassThrough(), { bodyLength: NaN }) }],
  ['headers that are no list', { headerFilter: (_exchange, response) => void (response.headers = {}) }],
  ['a method that is none', { access: (exchange) => void (exchange.method = 'GET / HTTP/1.1\r\n') }],
])('a plugin that fails in %s gives 500 and a log line', async (_name, handlers) => {
  const gateway = await gatewayWith(handlers);
  expect((await gateway.request('/')).status).toBe(500);
  expect(gateway.logs[0]).toMatchObject({ msg: 'a plugin failed', route: 'route' });
  expect(gateway.finished).toHaveLength(1);
});

const later = () => new Transform({ transform: (chunk, _, done) => void setImmediate(done, null, chunk) });
const objects = () => new Transform({ objectMode: true, transform: (_chunk, _, done) => done(null, {}) });

test.each([
  ['a filter that throws', { bodyFilter: () => new Transform({ transform: boom }) }],
  ['a filter that gives objects', { bodyFilter: objects }],
  ['a stream of objects', { access: () => ({ status: 200, body: Readable.from([{}]) }) }],
  ['a stream that is already closed', { access: () => ({ status: 200, body: new PassThrough().destroy() }) }],
  ['a takeOver that throws', { access: () => ({ status: 101, takeOver: boom }) }],
])('%s cuts off its own response, and no other', async (_name, handlers) => {
  const { address } = await startBackend();
  const plugins = { ...using({ bodyFilter: later }, 2), ...using(handlers) };
  const gateway = await startGateway([routeTo(address, { plugins }), routeTo(address, { id: 'other', uri: '/other' })]);
  await expect(gateway.request('/')).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(gateway.finished).toMatchObject([{ failure: expect.any(String) }]);
  expect((await gateway.request('/other')).status).toBe(200);
});

test('over HTTP/2, a header may be a number, and takeOver gives 500', async () => {
  const gateway = await gatewayWith({
    access: ({ path }) => (path === '/take' ? { status: 101, takeOver: boom } : undefined),
    headerFilter: (_exchange, { headers }) => headers.set('x-count', 5),
  });
  const client = connectHttp2(gateway.url);
  expect((await client.request()).headers['x-count']).toBe('5');
  expect((await client.request({ ':path': '/take' })).status).toBe(500);
});

test("reading a body after its request is over fails, and takes nothing from the next request's", async () => {
  const gateway = await gatewayWith({ access: ({ path }) => (path === '/denied' ? { status: 403 } : undefined) });
  const client = await connect(gateway.port);
  const post = (path: string) => `POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\nbody`;
  client.send(post('/denied'));
  await client.until(/403/);
  await expect(gateway.finished[0]!.readBody()).rejects.toThrow(/ended before its body/);
  client.send(post('/'));
  await client.until(/"body":"body"/);
});

test('large buffered bodies share a budget, which small ones may overdraw', async () => {
  const release = new PassThrough();
  const held: string[] = [];
  const access = async (exchange) => {
    await exchange.readBody();
    if (exchange.path === '/hold' && held.push(exchange.path)) await once(release, 'go');
  };
  const gateway = await gatewayWith({ access }, { maxBufferedBodyBytes: 500_000, maxBufferedTotalBytes: 1_020_000 });
  const post = async (path: string, size: number) =>
    (await gateway.request(path, { method: 'POST', body: 'x'.repeat(size) })).status;
  const holding = [post('/hold', 500_000), post('/hold', 500_000)];
  await expect.poll(() => held.length).toBe(2);
  expect([await post('/', 500_000), await post('/', 50_000)]).toEqual([503, 200]);
  release.emit('go');
  expect([...(await Promise.all(holding)), await post('/', 500_000)]).toEqual([200, 200, 200]);
});

test('tiny chunks are gathered, and keep none of their framing in memory', async () => {
  const chunks: Buffer[] = [];
  const gateway = await gatewayWith({
    access: (exchange) => exchange.watchBody((chunk) => chunk && chunks.push(chunk)),
  });
  const client = await connect(gateway.port);
  const body = `1;${'pad'.repeat(100)}\r\nx\r\n`.repeat(1000);
  client.send(`POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n${body}0\r\n\r\n`);
  await client.until(/"body":"x{1000}"/);
  expect(chunks.length).toBeLessThan(100);
  expect(
    [...new Set(chunks.map(({ buffer }) => buffer))].reduce((sum, { byteLength }) => sum + byteLength, 0),
  ).toBeLessThan(body.length / 2);
});

test("a header that a backend could take for the gateway's own is dropped", async () => {
  const headers = { X_Real_IP: 'a', 'X-Forwarded_For': 'b', Transfer_Encoding: 'c', X_Own: 'd' };
  const { json } = await (await gatewayWith({})).request('/', { headers });
  expect(Object.keys(json.headers).filter((name) => name.includes('_'))).toEqual(['x_own']);
});

test('such a header is dropped also when it comes alone', async () => {
  const gateway = await gatewayWith({});
  for (const name of ['X_Real_IP', 'X-Forwarded_Host', 'x_forwarded_proto', 'Content_Length', 'Transfer_Encoding']) {
    const { json } = await gateway.request('/', { headers: { [name]: '1' } });
    expect(Object.keys(json.headers).filter((each) => each.includes('_'))).toEqual([]);
  }
});

test('a plugin that fails in the log phase does not touch the response', async () => {
  expect((await (await gatewayWith({ log: boom })).request('/')).status).toBe(200);
});

test('a plugin can read and replace the body', async () => {
  const gateway = await gatewayWith({
    access: async (exchange) => exchange.setBody(Buffer.concat([await exchange.readBody(), Buffer.from('!')])),
  });
  const { json } = await gateway.request('/', {
    method: 'POST',
    body: 'hi',
    headers: { 'Transfer-Encoding': 'chunked' },
  });
  expect([json.body, json.headers['content-length']]).toEqual(['hi!', '3']);
});

test.each([
  ['buffered', { access: async (exchange) => void (await exchange.readBody()) }],
  ['limited', { access: (exchange) => exchange.limitBody(4) }],
])('a %s body over the limit gets 413, sized or chunked', async (_name, handlers) => {
  const gateway = await gatewayWith(handlers, { maxBufferedBodyBytes: 4 });
  for (const headers of [{}, { 'Transfer-Encoding': 'chunked' }]) {
    expect((await gateway.request('/', { method: 'POST', headers, body: '1234' })).status).toBe(200);
    expect((await gateway.request('/', { method: 'POST', headers, body: '12345' })).status).toBe(413);
  }
});

test("a client's Connection header cannot remove a header that a plugin sets", async () => {
  const gateway = await gatewayWith({ access: (exchange) => exchange.headers.set('X-User', 'guest') });
  const { json } = await gateway.request('/', { headers: { Connection: 'x-user', 'X-User': 'root' } });
  expect(json.headers['x-user']).toBe('guest');
});

test('a body filter rewrites the response', async () => {
  const gateway = await gatewayWith({
    bodyFilter: () => new Transform({ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) }),
  });
  expect((await gateway.request('/a')).json.URL).toBe('/A');
});

test('a streamed reply is destroyed when its client leaves', async () => {
  const body = new Readable({ read: () => {} });
  body.push('first');
  const gateway = await gatewayWith({ access: () => ({ status: 200, body }) });
  const client = await connect(gateway.port);
  client.send('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
  await client.until(/first/);
  client.socket.destroy();
  await expect.poll(() => body.destroyed).toBe(true);
});

test('a route with a fault answers with it, and keeps the cause for the log', async () => {
  const backend = await startBackend();
  const gateway = await startGateway([
    routeTo(backend.address, { fault: { status: 500, reason: 'Secret x is missing' } }),
  ]);
  const response = await gateway.request('/');
  expect([response.status, backend.connections]).toEqual([500, 0]);
  expect(response.text).not.toContain('Secret');
  expect(gateway.logs.at(-1)).toMatchObject({ reason: 'Secret x is missing' });
});
