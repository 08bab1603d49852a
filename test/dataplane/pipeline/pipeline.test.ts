import { Readable, Transform } from 'node:stream';
import { expect, test } from 'vitest';
import { registerPlugin } from '../../../dataplane/plugins/catalogue.ts';
import { definePlugin, type Handlers } from '../../../dataplane/sdk/index.ts';
import { startBackend } from '../../support/backend.ts';
import { connect } from '../../support/client.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';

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
  ['a method that is none', { access: (exchange) => void (exchange.method = 'GET / HTTP/1.1\r\n') }],
])('a plugin that fails in %s gives 500 and a log line', async (_name, handlers) => {
  const gateway = await gatewayWith(handlers);
  expect((await gateway.request('/')).status).toBe(500);
  expect(gateway.logs[0]).toMatchObject({ msg: 'a plugin failed', route: 'route' });
  expect(gateway.finished).toHaveLength(1);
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
