import { existsSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { importObjects } from '../../controller/import/import.ts';
import { PrivateKeys } from '../../controller/import/private-keys.ts';
import { ADMIN_KEY, startAdminGateway, upstreamOf } from '../support/admin.ts';
import { APISIX_KEY, startApisixAdmin } from '../support/apisix-admin.ts';
import { closedAddress, startBackend } from '../support/backend.ts';
import { makeCertificate } from '../support/certificates.ts';
import { request } from '../support/client.ts';
import { runSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const accessTo = (origin: string, key: string) => ({ origin, key, keyName: 'THE_KEY' });

/** The result for each object, by kind and id. */
async function copy(from: string, to, options = {}) {
  const outcomes = await importObjects({
    from: accessTo(from, APISIX_KEY),
    to: typeof to === 'string' ? accessTo(to, ADMIN_KEY) : to,
    keys: new PrivateKeys(),
    skippedLabels: [],
    dryRun: false,
    onProgress: () => {},
    ...options,
  });
  return Object.fromEntries(outcomes.map(({ kind, id, result }) => [`${kind}/${id}`, result]));
}

async function shop() {
  const upstream = { ...upstreamOf(await startBackend({ name: 'shop' })), type: 'roundrobin', pass_host: 'pass' };
  const headers = { set: { 'X-Global': 'ran', 'X-Text': '\\${{NOT_A_VARIABLE}}', 'X-Version': '1.10' } };
  return {
    'routes/bare': { uri: '/bare', upstream: { ...upstream, create_time: 1 }, methods: {}, status: 1 },
    'routes/off': { uri: '/off', upstream_id: 1, status: 0 },
    'routes/keyed': { uri: '/keyed', service_id: 'shop', plugin_config_id: 'keyed' },
    'services/shop': { upstream_id: '1' },
    'upstreams/1': upstream,
    'plugin_configs/keyed': { plugins: { 'key-auth': {}, 'limit-count': { count: 9, time_window: 60 } } },
    'consumer_groups/staff': { plugins: {} },
    'consumers/jack': { group_id: 'staff' },
    'consumers/jack/credentials/main': { plugins: { 'key-auth': { key: 'jack-key' } } },
    'global_rules/1': { plugins: { 'response-rewrite': { headers } } },
    'plugin_metadata/limit-count': { limit_header: 'X-Limit' },
    'protos/1': { content: 'syntax = "proto3"; package shop; message Empty {}' },
    'secrets/vault/1': { uri: `http://${await closedAddress()}`, prefix: 'kv', token: 'a-token' },
    'stream_routes/1': { server_port: 9100, upstream_id: 1 },
  };
}

async function expectShopServed({ ask, proxy }) {
  expect([await ask('/bare'), await ask('/off'), await ask('/keyed')]).toEqual(['shop', 404, 401]);
  const { headers } = await request(`${proxy}/keyed`, { headers: { apikey: 'jack-key' } });
  expect(headers).toMatchObject({
    'x-global': 'ran',
    'x-text': '${{NOT_A_VARIABLE}}',
    'x-version': '1.10',
    'x-limit': '9',
  });
}

test('copies every kind, after a dry run that writes nothing, and a second run changes nothing', async () => {
  const objects = await shop();
  const [apisix, sluice] = [await startApisixAdmin(objects), await startAdminGateway()];
  const planned = await copy(apisix.url, sluice.origin, { dryRun: true });
  expect(Object.values(planned)).toEqual(Object.keys(objects).map(() => 'created'));
  expect((await sluice.admin('GET', '/upstreams')).json.total).toBe(0);

  expect(await copy(apisix.url, sluice.origin)).toEqual(planned);
  await expectShopServed(sluice);
  const stored = (await sluice.admin('GET', '/routes')).json;
  expect(new Set(Object.values(await copy(apisix.url, sluice.origin)))).toEqual(new Set(['unchanged']));
  expect((await sluice.admin('GET', '/routes')).json).toEqual(stored);

  objects['routes/off'].status = 1;
  expect(await copy(apisix.url, sluice.origin)).toMatchObject({ 'routes/off': 'updated', 'routes/bare': 'unchanged' });
  expect([await sluice.ask('/off'), [...apisix.methods]]).toEqual(['shop', ['GET']]);
});

test('writes a file that serves the same, and does not replace other content unasked', async () => {
  const apisix = await startApisixAdmin(await shop());
  const folder = scratchFolder({ 'edited.yaml': 'routes: []' });
  const to = { file: folder.path('apisix.yaml'), overwrite: false };
  await copy(apisix.url, to, { dryRun: true });
  expect(existsSync(to.file)).toBe(false);
  await copy(apisix.url, to);
  expect(statSync(to.file).mode & 0o777).toBe(0o600);
  await expectShopServed(await startAdminGateway({ paths: [to.file] }));
  expect(new Set(Object.values(await copy(apisix.url, to)))).toEqual(new Set(['unchanged']));

  const file = folder.path('edited.yaml');
  await expect(copy(apisix.url, { file, overwrite: false })).rejects.toThrow(/has other content/);
  await copy(apisix.url, { file, overwrite: true });
  expect(readFileSync(file, 'utf8')).toBe(readFileSync(to.file, 'utf8'));
});

test('what is refused does not leave its requests unguarded, and is copied once it is mended', async () => {
  const upstream = upstreamOf(await startBackend());
  const objects = {
    'global_rules/1': { plugins: { 'chaitin-waf': {} } as object },
    'services/login': { hosts: ['shop.test'], upstream, plugins: { 'cas-auth': {} } as object },
    'routes/all': { uri: '/*', upstream },
    'routes/admin': { uri: '/admin', service_id: 'login' },
  };
  const [apisix, { origin, ask }] = [await startApisixAdmin(objects), await startAdminGateway()];
  expect(new Set(Object.values(await copy(apisix.url, origin)))).toEqual(new Set(['refused']));
  expect(await ask('/')).toBe(404);

  objects['global_rules/1'].plugins = { cors: {} };
  const planned = await copy(apisix.url, origin, { dryRun: true });
  expect(planned).toMatchObject({ 'routes/all': 'created', 'services/login': 'refused', 'routes/admin': 'refused' });
  expect(await copy(apisix.url, origin)).toEqual(planned);
  expect([await ask('/admin', { host: 'shop.test' }), await ask('/admin')]).toEqual([500, 'backend']);

  objects['services/login'].plugins = { 'key-auth': {} };
  expect(await copy(apisix.url, origin)).toMatchObject({ 'routes/admin': 'updated' });
  expect(await ask('/admin', { host: 'shop.test' })).toBe(401);
});

test('reads a release that lists no metadata and has no credentials, and can leave labelled objects out', async () => {
  const apisix = await startApisixAdmin(
    {
      'plugin_metadata/limit-count': { limit_header: 'X-Limit' },
      'consumers/jack': {},
      'consumers/made': { labels: { by: 'robot' } },
    },
    { isOld: true },
  );
  const { origin } = await startAdminGateway();
  expect(await copy(apisix.url, origin, { skippedLabels: [['by', 'robot']] })).toEqual({
    'plugin_metadata/limit-count': 'created',
    'consumers/jack': 'created',
    'consumers/made': 'skipped',
  });
});

test("a dry run warns of a path that needs another router's mode", async () => {
  const apisix = await startApisixAdmin({ 'routes/1': { uri: '/users/:id', plugins: { 'key-auth': {} } } });
  const [from, to] = [accessTo(apisix.url, APISIX_KEY), accessTo((await startAdminGateway()).origin, ADMIN_KEY)];
  const options = { from, to, keys: new PrivateKeys(), skippedLabels: [], dryRun: true, onProgress: () => {} };
  expect(await importObjects(options)).toMatchObject([{ notes: [expect.stringContaining('matched as plain text')] }]);
  expect(await importObjects({ ...options, router: 'radixtree_uri_with_parameter' })).toMatchObject([{ notes: [] }]);
});

test.each([
  [401, {}, /wants an admin key; put the right one in THE_KEY/],
  [403, '<html>', /answered GET secrets with 403/],
  [503, { error_msg: 'etcd is down' }, /with 503: etcd is down/],
  [200, { node: { nodes: [] } }, /as version 3 of the Admin API does/],
  [200, { total: 3, list: [] }, /has 3 secrets, but listed only 0/],
])('stops when the source answers %i %j', async (status, body, message) => {
  const source = await startBackend({
    handler: (_, response) => void response.writeHead(status).end(JSON.stringify(body)),
  });
  const file = scratchFolder().path('apisix.yaml');
  await expect(copy(source.url, { file })).rejects.toThrow(message);
  expect(existsSync(file)).toBe(false);
});

test('the command names the private keys that it lacks, and finds them by their certificates', async () => {
  const [server, client] = [await makeCertificate(), await makeCertificate()];
  const backend = await startBackend({ tls: { ...server, ca: client.cert, requestCert: true } });
  const tls = { client_cert: client.cert, client_key: 'HrMHUvE9Esvn7GnZ+vAynaIg' };
  const apisix = await startApisixAdmin({
    'ssls/1': { snis: ['localhost'], cert: server.cert, validity_end: 1 },
    'routes/1': { uri: '/', upstream: { ...upstreamOf(backend), scheme: 'https', tls } },
  });
  const { origin, ask } = await startAdminGateway();
  const env = { APISIX_ADMIN_KEY: APISIX_KEY, SLUICE_ADMIN_KEY: ADMIN_KEY };
  const run = (...flags: string[]) => runSluice(['import', '--from', apisix.url, '--to', origin, ...flags], { env });

  const first = await run();
  expect(first).toMatchObject({ code: 1, stderr: expect.stringContaining('handled 2 of 2 (routes)') });
  expect(first.stdout).toMatch(
    /needs-key: routes\/1\n.*upstream.tls.client_key.*\n.*stand-in.*\n\nObjects: 2 needs-key/,
  );
  expect(await ask('/')).toBe(500);

  const keys = scratchFolder({ 'a.pem': server.cert + server.key, 'more/b.key': client.key });
  expect((await run('--private-keys', keys.root)).code).toBe(0);
  expect(await ask('/')).toBe('backend');
  expect(await copy(apisix.url, origin)).toEqual({ 'ssls/1': 'unchanged', 'routes/1': 'unchanged' });
});
