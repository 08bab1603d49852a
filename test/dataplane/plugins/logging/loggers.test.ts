import { existsSync, readFileSync, renameSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { validateObject, validatePlugins } from '../../../../dataplane/index.ts';
import { BodySample } from '../../../../dataplane/plugin-kit/logging/body-sample.ts';
import { messagesOf } from '../../../../dataplane/plugins/kafka-logger/messages.ts';
import { startBackend } from '../../../support/backend.ts';
import { fakeExchange } from '../../../support/exchange.ts';
import { put } from '../../../support/gateway.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';
import { scratchFolder } from '../../../support/scratch.ts';

async function startLogged(config, { others = {}, status = 200 } = {}) {
  const posts: { headers: object; body: string }[] = [];
  const server = await startBackend({
    async handler(request, response) {
      posts.push({ headers: request.headers, body: Buffer.concat(await request.toArray()).toString() });
      response.writeHead(status).end();
    },
  });
  const gateway = await startPluginRoute({ 'http-logger': { uri: server.url, ...config }, ...others });
  const posted = () => gateway.dataPlane.close(0).then(() => posts);
  return { ...gateway, posted, entries: async () => JSON.parse((await posted())[0]!.body) };
}

test("the default entry has APISIX's fields, and bodies cut to their limits", async () => {
  const bodies = { include_req_body: true, include_resp_body: true, max_req_body_bytes: 5, max_resp_body_bytes: 10 };
  const gateway = await startLogged({ ...bodies, log_format_extra: { tenant: '$arg_t', client_ip: 'other' } });
  const response = await gateway.request('/cart?t=1&a=2&a=3', { method: 'POST', body: 'one two three' });
  expect(response.json.body).toBe('one two three');
  expect(await gateway.entries()).toMatchObject([
    {
      request: { method: 'POST', uri: '/cart?t=1&a=2&a=3', querystring: { t: '1', a: ['2', '3'] }, body: 'one t' },
      response: { status: 200, headers: { 'content-length': String(response.bytes.length) }, body: '{"backend"' },
      upstream: gateway.backend.address,
      client_ip: '127.0.0.1',
      latency: expect.any(Number),
      tenant: '1',
    },
  ]);
});

test('bodies are logged by condition, also of a request that the gateway refuses', async () => {
  const config = {
    include_req_body: true,
    include_req_body_expr: [['status', '==', 400]],
    include_resp_body: true,
    include_resp_body_expr: [['status', '==', 400]],
  };
  const others = { 'request-validation': { body_schema: { required: ['id'] }, rejected_msg: 'no id' } };
  const gateway = await startLogged(config, { others });
  const headers = { 'content-type': 'application/json' };
  for (const body of ['{"id":1}', '{}']) await gateway.request('/', { method: 'POST', headers, body });
  expect((await gateway.entries()).map(({ request, response }) => [request.body, response.body])).toEqual([
    [undefined, undefined],
    ['{}', expect.stringContaining('no id')],
  ]);
});

test("the metadata's format applies from its next request, and a client's text stays text", async () => {
  const gateway = await startLogged({ concat_method: 'new_line', auth_header: 'Bearer t' });
  await gateway.request('/');
  const log_format = { at: { line: '$request_method $uri' }, body: '$request_body', absent: '$arg_x', fixed: 1 };
  await gateway.apply(put('plugin_metadata', { id: 'http-logger', config: { log_format } }));
  await gateway.request('/a', { method: 'PUT', body: '"}\n{' });
  const [post] = await gateway.posted();
  expect(post!.headers).toMatchObject({ authorization: 'Bearer t', 'content-type': 'text/plain' });
  expect(post!.body.split('\n').map((line) => JSON.parse(line))).toEqual([
    expect.objectContaining({ client_ip: '127.0.0.1' }),
    { at: { line: 'PUT /a' }, body: '"}\n{', fixed: 1, route_id: expect.any(String) },
  ]);
});

test('a log server that refuses is reported, and costs no request', async () => {
  const gateway = await startLogged({ batch_max_size: 1 }, { status: 503 });
  expect(await gateway.statuses(2)).toEqual([200, 200]);
  expect((await gateway.posted()).map(({ body }) => JSON.parse(body).response.status)).toEqual([200, 200]);
  expect(gateway.logs).toContainEqual(expect.objectContaining({ reason: 'the log server answered 503' }));
});

test('file-logger appends the requests that match, and follows a rotation', async () => {
  const path = scratchFolder().path('access.log');
  const gateway = await startPluginRoute({
    'file-logger': { match: [['uri', '~=', '/health']], log_format: { uri: '$uri' } },
  });
  await gateway.apply(put('plugin_metadata', { id: 'file-logger', config: { path } }));
  const logged = () => (existsSync(path) ? readFileSync(path, 'utf8').match(/\/\w+/g) : []);
  for (const uri of ['/a', '/health', '/b']) await gateway.request(uri);
  await expect.poll(logged).toEqual(['/a', '/b']);
  renameSync(path, `${path}.1`);
  await gateway.request('/c');
  await gateway.dataPlane.close(0);
  expect(logged()).toEqual(['/c']);
});

test('a compressed body is logged as text, within the limit however far it expands', () => {
  const sample = new BodySample(2000, fakeExchange().memory);
  sample.add(gzipSync('a'.repeat(10_000_000)));
  expect(sample.text('gzip')).toBe('a'.repeat(2000));
});

test('a batch too large for one Kafka message is split into several arrays', () => {
  const entries = Array.from({ length: 5 }, (_, index) => JSON.stringify({ index, text: 'x'.repeat(400) }));
  const messages = messagesOf(entries, { batch_max_size: 10, producer_batch_size: 2048 } as never);
  expect(messages.map((message) => JSON.parse(message).map(({ index }) => index))).toEqual([[0, 1], [2, 3], [4]]);
});

test('bad config is refused by field', () => {
  const brokers = ['a', 'b'].map((user) => ({ host: user, port: 1, sasl_config: { user, password: '' } }));
  expect(validatePlugins({ 'kafka-logger': { kafka_topic: 't', brokers } })).toMatchObject([
    { field: 'kafka-logger.brokers' },
  ]);
  const metadata = { id: 'http-logger', config: { log_format: { a: { b: '${open' } } } };
  expect(validateObject('plugin_metadata', metadata)[0]?.message).toMatch(/log_format\.a\.b: .*lacks its }/);
});
