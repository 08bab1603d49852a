/** The walks that APISIX's manual for the Admin API takes, against local backends. */
import { expect, test } from 'vitest';
import { ADMIN_KEY, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { makeCertificate } from '../../support/certificates.ts';

const limitCount = { count: 2, time_window: 60, rejected_code: 503, key: 'remote_addr' };

test.each([
  { path: '/routes/1', fields: { uri: '/index.html', enable_websocket: true }, link: undefined },
  { path: '/services/201', fields: { enable_websocket: true }, link: { service_id: 201 } },
  { path: '/upstreams/100', fields: undefined, link: { upstream_id: 100 } },
])('adds, weighs, removes and replaces the nodes of $path', async ({ path, fields, link }) => {
  const { admin, ask } = await startAdminGateway();
  const [a, b, c] = [
    await startBackend({ name: 'a' }),
    await startBackend({ name: 'b' }),
    await startBackend({ name: 'c' }),
  ];
  const wrap = (upstream: object) => (fields ? { upstream } : upstream);
  const patch = async (subPath: string, body: object) => {
    const { status, json } = await admin('PATCH', path + subPath, body);
    expect(status).toBe(200);
    return (json.value.upstream ?? json.value).nodes;
  };

  expect((await admin('PUT', path, { ...fields, ...wrap({ type: 'roundrobin', ...upstreamOf(a) }) })).status).toBe(201);
  if (link) await admin('PUT', '/routes/1', { uri: '/index.html', ...link });
  expect(await ask('/index.html')).toBe('a');
  expect(await patch('', wrap(upstreamOf(b)))).toEqual({ [a.address]: 1, [b.address]: 1 });
  expect([await ask('/index.html'), await ask('/index.html')].sort()).toEqual(['a', 'b']);
  expect(await patch('', wrap({ nodes: { [b.address]: 10 } }))).toEqual({ [a.address]: 1, [b.address]: 10 });
  expect(await patch('', wrap({ nodes: { [a.address]: null } }))).toEqual({ [b.address]: 10 });
  expect(await ask('/index.html')).toBe('b');
  expect(await patch(fields ? '/upstream/nodes' : '/nodes', { [c.address]: 1 })).toEqual({ [c.address]: 1 });
  expect(await ask('/index.html')).toBe('c');
});

test("replaces a route's methods, and turns it off and on", async () => {
  const { admin, ask } = await startAdminGateway();
  const match = { hosts: ['foo.com', '*.bar.com'], remote_addrs: ['127.0.0.0/8'], methods: ['PUT', 'GET'] };
  await admin('PUT', '/routes/1', { uri: '/index.html', ...match, upstream: upstreamOf(await startBackend()) });
  const by = (method: string, host = 'a.bar.com') => ask('/index.html', { host }, method);
  expect([await by('PUT'), await by('POST'), await by('PUT', 'other.com')]).toEqual(['backend', 404, 404]);

  expect((await admin('PATCH', '/routes/1', { methods: ['GET', 'POST'] })).json.value.methods).toEqual(['GET', 'POST']);
  expect([await by('PUT'), await by('POST')]).toEqual([404, 'backend']);
  const { json } = await admin('PATCH', '/routes/1/methods', ['POST', 'DELETE', ' PATCH']);
  expect(json.value.methods).toEqual(['POST', 'DELETE', 'PATCH']);
  await admin('PATCH', '/routes/1', { status: 0 });
  expect(await by('PATCH')).toBe(404);
  await admin('PATCH', '/routes/1', { status: 1 });
  expect(await by('PATCH')).toBe('backend');
});

test("applies a service's plugins, and a consumer's", async () => {
  const { admin, ask } = await startAdminGateway();
  const upstream = upstreamOf(await startBackend());
  await admin('PUT', '/services/201', { plugins: { 'limit-count': limitCount }, upstream });
  await admin('PUT', '/routes/1', { uri: '/service', service_id: 201 });
  expect([await ask('/service'), await ask('/service'), await ask('/service')]).toEqual(['backend', 'backend', 503]);

  const plugins = { 'key-auth': { key: 'auth-one' }, 'limit-count': limitCount };
  const { json } = await admin('PUT', '/consumers', { username: 'jack', plugins });
  expect(json).toMatchObject({ key: '/apisix/consumers/jack', value: { username: 'jack', plugins } });
  await admin('PUT', '/routes/2', { uri: '/jack', plugins: { 'key-auth': {} }, upstream });
  const asJack = () => ask('/jack', { apikey: 'auth-one' });
  expect([await ask('/jack'), await asJack(), await asJack(), await asJack()]).toEqual([
    401,
    'backend',
    'backend',
    503,
  ]);
});

test('proxies to an https backend, and to a backup node, and tells their health', async () => {
  const { admin, ask, origin } = await startAdminGateway();
  const secure = await startBackend({ name: 'secure', tls: true });
  await admin('PUT', '/routes/1', { uri: '/get', upstream: { scheme: 'https', ...upstreamOf(secure) } });
  expect(await ask('/get')).toBe('secure');

  const [main, backup] = [await startBackend({ name: 'main' }), await startBackend({ name: 'backup' })];
  const active = {
    http_path: '/status',
    healthy: { interval: 1, successes: 1 },
    unhealthy: { interval: 1, http_failures: 1 },
  };
  const nodes = [
    { host: '127.0.0.1', port: main.port, weight: 2000 },
    { host: '127.0.0.1', port: backup.port, weight: 1, priority: -1 },
  ];
  await admin('PUT', '/routes/2', { uri: '/hello', upstream: { nodes, checks: { active } } });
  expect(await ask('/hello')).toBe('main');
  const health = (path: string) => request(`${origin}/v1/healthcheck${path}?api_key=${ADMIN_KEY}`);
  expect((await health('')).json).toMatchObject([{ name: '/apisix/routes/2', nodes: [{ status: 'healthy' }, {}] }]);
  expect([(await health('/routes/2')).status, (await health('/routes/1')).status]).toEqual([200, 404]);
  await main.close();
  expect(await ask('/hello')).toBe('backup');
});

test('describes plugins, and keeps their metadata', async () => {
  const { admin } = await startAdminGateway();
  const metadata = await admin('PUT', '/plugin_metadata/example-plugin', { skey: 'val', ikey: 1 });
  expect([metadata.status, metadata.json.value]).toEqual([201, { id: 'example-plugin', skey: 'val', ikey: 1 }]);

  expect((await admin('GET', '/plugins/list')).json).toEqual(expect.arrayContaining(['key-auth', 'limit-count']));
  expect((await admin('GET', '/plugins/key-auth')).json).toMatchObject({ type: 'object', properties: { header: {} } });
  expect((await admin('GET', '/plugins/key-auth?schema_type=consumer')).json.required).toEqual(['key']);
  expect((await admin('GET', '/plugins?all=true')).json['key-auth']).toMatchObject({
    name: 'key-auth',
    priority: 2500,
    type: 'auth',
    version: 0.1,
    schema: { type: 'object' },
    consumer_schema: { type: 'object' },
  });
  const streamPlugins = Object.keys((await admin('GET', '/plugins?all=true&subsystem=stream')).json);
  expect([streamPlugins.includes('ip-restriction'), streamPlugins.includes('key-auth')]).toEqual([true, false]);
  expect((await admin('GET', '/plugins/nothing')).status).toBe(404);
});

test('has ssls and protos under the plural and the singular', async () => {
  const { admin } = await startAdminGateway();
  const { cert, key } = await makeCertificate({ names: ['foo.com'] });
  expect((await admin('PUT', '/ssls/1', { cert, key, snis: ['foo.com'] })).status).toBe(201);
  expect((await admin('POST', '/ssl', { cert, key, snis: ['bar.com'] })).status).toBe(201);
  const ssls = await admin('GET', '/ssls');
  expect(ssls.json).toMatchObject({ count: 2, total: 2, list: [{ key: '/apisix/ssls/1', value: { cert } }, {}] });
  expect(ssls.text).not.toContain('PRIVATE KEY');

  await admin('PUT', '/protos/1', { content: 'syntax = "proto3"; message Empty {}' });
  expect((await admin('GET', '/protos')).json).toMatchObject({ count: 1, list: [{ key: '/apisix/protos/1' }] });
  expect((await admin('GET', '/proto/1')).status).toBe(200);
});

test('gives one route, pages of the newest first, and those that pass every filter', async () => {
  const { admin } = await startAdminGateway();
  for (let id = 1; id <= 12; id++) {
    const labels = id === 4 ? { env: 'dev' } : undefined;
    await admin('PUT', `/routes/${id}`, {
      uri: id % 2 ? '/bar' : '/foo',
      name: id < 5 ? 'a test' : 'other',
      labels,
      plugins: {},
    });
    await admin('PATCH', `/routes/${id}`, { update_time: id });
  }
  const ids = async (query: string) =>
    (await admin('GET', `/routes?${query}`)).json.list.map(({ value }: { value: { id: string } }) => Number(value.id));

  expect((await admin('GET', '/routes/12')).json).toEqual({
    key: '/apisix/routes/12',
    createdIndex: 24,
    modifiedIndex: 25,
    value: { id: '12', uri: '/foo', name: 'other', plugins: {}, create_time: expect.any(Number), update_time: 12 },
  });
  expect((await admin('GET', '/routes')).json).toMatchObject({ count: 12, total: 12, list: { length: 12 } });
  expect(await ids('page=1&page_size=10')).toEqual([12, 11, 10, 9, 8, 7, 6, 5, 4, 3]);
  expect(await ids('page=2&page_size=10')).toEqual([2, 1]);
  expect(await ids('name=test&uri=foo&label=')).toEqual([2, 4]);
  expect([await ids('label=env'), await ids('label=env:dev'), await ids('label=dev')]).toEqual([[4], [4], []]);
  expect((await admin('GET', '/routes?page_size=501')).json.error_msg).toBe('page_size must be between 10 and 500');
});
