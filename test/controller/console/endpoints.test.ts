import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { VIEWER_KEY, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { scratchFolder } from '../../support/scratch.ts';

const headers = { 'x-api-key': VIEWER_KEY };
const ROUTES = 'routes?gateway=default/apisix';

async function startConsole(options = {}) {
  const gateway = await startAdminGateway(options);
  const get = (path: string) => request(`${gateway.origin}/v1/console/${path}`, { headers });
  return { ...gateway, get, read: async (path: string) => (await get(path)).json };
}

function httpRoute(name: string, rule: object, parent = 'apisix') {
  const spec = { parentRefs: [{ name: parent }], rules: [{ matches: [{ path: { value: `/${name}` } }], ...rule }] };
  return stringify({ apiVersion: 'gateway.networking.k8s.io/v1', kind: 'HTTPRoute', metadata: { name }, spec });
}

test('the page needs no key and may load nothing from outside; its data needs one', async () => {
  const { origin, lines, get } = await startConsole();
  expect(lines).toContain(`The console is on ${origin}/console/`);
  for (const path of ['/', '/console']) expect((await request(origin + path)).headers.location).toBe('./console/');
  const page = await request(`${origin}/console/`);
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self'; /);
  const files = [...page.text.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, name]) => name);
  expect(files).toContain('main.js');
  for (const name of files) expect((await request(`${origin}/console/${name}`)).status).toBe(200);
  for (const name of ['..%2Fstate.js', 'main.d.ts', 'absent.js']) {
    expect((await request(`${origin}/console/${name}`)).status).toBe(404);
  }

  for (const path of ['console/overview', `console/${ROUTES}`, 'console/problems', 'explain']) {
    expect((await request(`${origin}/v1/${path}`, { headers: { 'x-api-key': 'wrong' } })).status).toBe(401);
  }
  expect((await request(`${origin}/v1/console/overview`, { method: 'POST', headers })).status).toBe(405);
  for (const [path, status, message] of [
    [`${ROUTES}&limit=201`, 400, 'limit must be'],
    ['problems?offset=-1', 400, 'offset must be'],
    [`${ROUTES}&state=fine`, 400, 'state must be one of'],
    ['routes', 400, 'gateway must name one'],
    ['routes?gateway=a/b', 404, 'there is no Gateway a/b'],
  ]) {
    expect(await get(path)).toMatchObject({ status, json: { error_msg: expect.stringContaining(message) } });
  }
});

test('what is broken comes first, with its conditions, and goes when it is mended', async () => {
  const backendRefs = [{ name: 'web', port: 80 }];
  const filters = [
    { type: 'ExtensionRef', extensionRef: { group: 'apisix.apache.org', kind: 'PluginConfig', name: 'gone' } },
  ];
  const folder = scratchFolder({
    'a.yaml': httpRoute('a', { backendRefs }),
    'b.yaml': httpRoute('b', { backendRefs, filters }),
  });
  const { read, origin } = await startConsole({ paths: [folder.root] });
  const { items, counts } = await read(ROUTES);
  expect(counts).toEqual({ broken: 1, degraded: 0, healthy: 1 });
  expect(items).toMatchObject([
    { subject: 'HTTPRoute default/b', state: 'broken', troubles: [expect.stringMatching(/^Answers 500: .*gone/)] },
    { subject: 'HTTPRoute default/a', paths: ['/a/*'], backends: [{ name: 'Service default/web', share: 1 }] },
  ]);
  expect(items[0].conditions).toContainEqual(expect.objectContaining({ type: 'ResolvedRefs', isGood: false }));
  expect((await read('problems')).items).toMatchObject([{ severity: 'error', subject: 'HTTPRoute default/b' }]);
  const explained = await request(`${origin}/v1/explain`, {
    method: 'POST',
    headers,
    body: '{"url":"http://a.test/b"}',
  });
  expect(explained.json).toMatchObject({ fault: { status: 500 }, route: { file: folder.path('b.yaml') } });

  folder.write('b.yaml', httpRoute('b', { backendRefs }));
  await expect.poll(async () => (await read('problems')).total).toBe(0);
  expect((await read(ROUTES)).counts).toEqual({ broken: 0, degraded: 0, healthy: 2 });
});

test('it shows plugins by name, and nothing that could be a secret', async () => {
  const { admin, get, read } = await startConsole();
  const headers = { set: { authorization: 'hush-1' } };
  await admin('PUT', '/global_rules/1', { plugins: { prometheus: {} } });
  await admin('PUT', '/consumers', { username: 'ann', plugins: { 'key-auth': { key: 'hush-2' } } });
  await admin('PUT', '/services/s', {
    plugins: { 'proxy-rewrite': { headers } },
    upstream: { nodes: { '127.0.0.1:1': 1 } },
  });
  const vars = [['http_token', '==', 'hush-3']];
  await admin('PUT', '/routes/1', { uri: '/', service_id: 's', vars, desc: 'hush-4', plugins: { 'key-auth': {} } });
  expect((await read(ROUTES)).items).toMatchObject([
    {
      otherMatches: 1,
      plugins: [
        { name: 'prometheus', level: 'global' },
        { name: 'key-auth', level: 'route' },
        { name: 'proxy-rewrite', level: 'service' },
      ],
      backends: [{ nodes: [{ address: '127.0.0.1:1', health: 'unchecked' }] }],
    },
  ]);
  for (const path of ['overview', ROUTES, 'problems']) expect((await get(path)).text).not.toContain('hush');
  expect((await read(`${ROUTES}&search=hush`)).total).toBe(0);
});

test("a backend that fails its checks degrades its route, and a pod shows its config's version", async () => {
  const { admin, read, origin } = await startConsole();
  const dead = await closedAddress();
  const nodes = { ...upstreamOf(await startBackend()).nodes, [dead]: 1 };
  await admin('PUT', '/upstreams/u', { nodes, checks: { active: { type: 'tcp', unhealthy: { tcp_failures: 1 } } } });
  await admin('PUT', '/routes/1', { uri: '/', upstream_id: 'u' });
  await expect.poll(async () => (await request(`${origin}/v1/healthcheck`, { headers })).text).toContain('"unhealthy"');

  const [route] = (await read(`${ROUTES}&state=degraded`)).items;
  expect(route.backends).toMatchObject([
    { nodeCount: 2, healthyCount: 1, nodes: [{ address: dead }, { health: 'healthy' }] },
  ]);
  expect((await read('problems')).items).toMatchObject([{ subject: 'upstream u', reason: 'Unhealthy' }]);
  const { gateway } = await read('overview');
  expect(gateway.version).toBeGreaterThan(2);
  expect(gateway.pods).toMatchObject([{ name: 'local', version: gateway.version }]);
});
