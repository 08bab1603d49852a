import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';
import { listener, startGatewayWith } from '../../support/secure.ts';

const ENDPOINT = '/apisix/batch-requests';
const batchRoute = (fields = {}) =>
  put('routes', { id: 'batch', uri: ENDPOINT, plugins: { 'public-api': {} }, ...fields });
const posting = (batch, headers = {}) => ({ method: 'POST', headers, body: JSON.stringify(batch) });
const statusesOf = ({ json }) => json.map(({ status }) => status);

test("each request gets the batch's headers and query under its own, and its answer comes back in order", async () => {
  const gateway = await startGateway([batchRoute(), routeTo((await startBackend()).address)]);
  const pipeline = [
    { method: 'POST', path: '/a b?x=1', query: { q: ['own', 2] }, headers: { 'x-b': 'own\r\nX-C: 1' }, body: 'tëa' },
    { path: '/second' },
    { path: '/../up' },
    { method: 'POST', path: ENDPOINT, body: JSON.stringify({ pipeline: [{ path: '/' }] }) },
  ];
  const headers = { 'x-a': 'outer', 'x-b': 'outer', 'content-type': 'application/json' };
  const { json } = await gateway.request(
    ENDPOINT,
    posting({ query: { q: 'all' }, headers: { 'X-B': 'all' }, pipeline }, headers),
  );
  const [first, second, , nested] = json.map(({ body }) => JSON.parse(body));
  expect(json[0]).toMatchObject({ status: 200, reason: 'OK', headers: { 'Content-Type': 'application/json' } });
  expect(first).toMatchObject({
    method: 'POST',
    url: '/a%20b?x=1&q=own&q=2',
    body: 'tëa',
    headers: { 'x-a': 'outer', 'x-b': 'own%0D%0AX-C: 1' },
  });
  expect(first.headers).not.toHaveProperty('content-type');
  expect(second).toMatchObject({ url: '/second?q=all', headers: { 'x-b': 'all', 'x-forwarded-for': '127.0.0.1' } });
  expect([json[2].status, nested[0].status]).toEqual([400, 400]);
});

test('a batch behind a trusted proxy cannot name another client', async () => {
  const { address } = await startBackend();
  const gateway = await startGatewayWith([
    listener('behind', 'HTTP', { real_ip: { from: ['127.0.0.1'], header: 'X-Client', forwarded_headers: true } }),
    batchRoute(),
    routeTo(address),
    routeTo(address, { id: 'office', uri: '/office', plugins: { 'ip-restriction': { whitelist: ['10.0.0.1'] } } }),
  ]);
  const forged = { 'X-Client': '10.0.0.1', 'X-Forwarded-For': '10.0.0.1', 'X-Forwarded-Proto': 'ftp' };
  const batch = { headers: forged, pipeline: [{ path: '/office' }, { path: '/' }] };
  const { json } = await request(
    `http://127.0.0.1:${gateway.port}${ENDPOINT}`,
    posting(batch, { 'x-client': '192.0.2.7', 'x-forwarded-proto': 'https' }),
  );
  expect(json[0].status).toBe(403);
  expect(JSON.parse(json[1].body).headers).toMatchObject({
    'x-forwarded-for': '192.0.2.7',
    'x-forwarded-proto': 'https',
  });
});

test('a batch that needs no client certificate does not lead to paths that do', async () => {
  const certificate = await makeCertificate({ names: ['shop.test'] });
  const client = { ca: certificate.cert, skip_mtls_uri_regex: [`^${ENDPOINT}$`, '^/open$'] };
  const gateway = await startGatewayWith([
    listener('secure', 'HTTPS'),
    put('ssls', { id: 'shop', sni: 'shop.test', ...certificate, client }),
    batchRoute(),
    routeTo((await startBackend()).address),
  ]);
  const batch = posting({ pipeline: [{ path: '/open' }, { path: '/closed' }] }, { host: 'shop.test' });
  expect(statusesOf(await gateway.get('shop.test', batch, ENDPOINT))).toEqual([200, 400]);
});

test("a namespace's batch reaches only its own routes, and the operator's reaches all", async () => {
  const { address } = await startBackend();
  const origin = (namespace) => ({ source: 'kubernetes', kind: 'ApisixRoute', namespace, name: 'route' });
  const gateway = await startGateway([
    batchRoute(),
    batchRoute({ id: 'of-shop', uri: '/batch', origin: origin('shop'), plugins: { 'batch-requests': {} } }),
    ...['shop', 'bank'].map((name) => routeTo(address, { id: name, uri: `/${name}`, origin: origin(name) })),
    routeTo(address),
  ]);
  const batch = posting({ pipeline: [{ path: '/shop' }, { path: '/bank' }, { path: '/operator' }] });
  expect(statusesOf(await gateway.request('/batch', batch))).toEqual([200, 404, 404]);
  expect(statusesOf(await gateway.request(ENDPOINT, batch))).toEqual([200, 200, 200]);
});

test('time, size and number are bounded', async () => {
  const backend = await startBackend({
    handler: (request, response) => request.url === '/large' && response.end(Buffer.alloc(200_000)),
  });
  const limits = put('plugin_metadata', {
    id: 'batch-requests',
    config: { max_body_size: 200, max_pipeline_items: 2 },
  });
  const gateway = await startGateway([batchRoute(), routeTo(backend.address), limits], {
    maxBufferedBodyBytes: 100_000,
  });
  const send = (batch) => gateway.request(ENDPOINT, posting(batch));
  expect(statusesOf(await send({ timeout: 50, pipeline: [{ path: '/silent' }] }))).toEqual([504]);
  await expect.poll(() => backend.sockets.size).toBe(0);
  expect((await send({ pipeline: [{ path: '/large' }] })).status).toBe(413);
  expect((await send({ pipeline: [{ path: '/', body: 'x'.repeat(200) }] })).status).toBe(413);
  expect((await send({ pipeline: [{}, {}, {}] })).json.error_msg).toContain('at most 2 requests');
  expect((await send({ pipeline: [{ path: 'http://other.test/' }] })).json.error_msg).toContain('pipeline[0].path');
  expect((await gateway.request(ENDPOINT)).status).toBe(405);
});

test('a wildcard route with public-api serves no batches', async () => {
  const gateway = await startGateway([batchRoute({ uri: '/apisix/*' })]);
  expect((await gateway.request(ENDPOINT, posting({ pipeline: [{ path: '/' }] }))).status).toBe(404);
});
