import { expect, test } from 'vitest';
import { ADMIN_KEY, adminClient, startAdminGateway, upstreamOf, VIEWER_KEY } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { freePort } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

const upstream = { nodes: { '127.0.0.1:1': 1 } };

test('refuses each bad write by name, and changes nothing', async () => {
  const { admin } = await startAdminGateway();
  const [one, other] = [await makeCertificate(), await makeCertificate()];
  await admin('PUT', '/routes/1', { uri: '/', upstream });
  const before = (await admin('GET', '/routes')).json;
  const cases: [string, string, unknown, number, RegExp][] = [
    ['PUT', '/routes/1', undefined, 400, /has no body/],
    ['PUT', '/routes/1', '{"uri":', 400, /^invalid request body/],
    ['PUT', '/routes/1', '[]', 400, /must be a JSON object/],
    ['PUT', '/routes/1', '['.repeat(100_000), 400, /nested more than 64/],
    ['PUT', '/routes/1', { uri: 'x'.repeat(1024 * 1024) }, 413, /larger than 1048576 bytes/],
    ['PUT', '/routes/1', '{"uri":"/","priority":1e999}', 400, /"priority" is too large/],
    ['PATCH', '/routes/1', '{"__proto__":{"a":1}}', 400, /__proto__/],
    ['PUT', '/routes/1', { uri: '/', upstrem: upstream }, 400, /upstrem: unknown field; did you mean "upstream"/],
    ['PUT', '/routes/1', { uri: '/', plugins: { 'limit-count': { count: 0 } } }, 400, /plugins\.limit-count/],
    [
      'PUT',
      '/routes/1',
      { uri: '/', plugins: { 'http-logger': { uri: 'http://a:b@127.0.0.1:1' } } },
      400,
      /uri: .*without a user or password$/,
    ],
    ['PUT', '/routes/1', { uri: '/', script: 'return 1' }, 400, /script: must return a table/],
    ['PUT', '/routes/1', { uri: '/', upstream, origin: { source: 'file' } }, 400, /origin: unknown field/],
    ['PUT', '/routes/1', { uri: '/', upstream_id: 9 }, 400, /upstream_id: upstream \[9\] does not exist/],
    ['PUT', '/routes/1', { id: 2, uri: '/', upstream }, 400, /wrong route id/],
    ['PUT', '/routes/1', { uri: '/', upstream, create_time: 1 }, 400, /forbidden: create_time/],
    ['PUT', '/routes', { uri: '/', upstream }, 400, /missing route id/],
    ['PUT', '/routes/a%2Fb', { uri: '/', upstream }, 400, /id: must be made of letters/],
    ['PUT', '/routes/1?ttl=soon', { uri: '/', upstream }, 400, /ttl/],
    ['PUT', '/upstreams/1?ttl=5', upstream, 400, /ttl: only routes/],
    ['POST', '/routes/1', { uri: '/', upstream }, 400, /do not need it/],
    ['POST', '/consumers', { username: 'a' }, 405, /POST is not supported/],
    ['PATCH', '/routes/1', { id: 2 }, 400, /wrong route id/],
    ['PATCH', '/routes/1', { uri: null }, 400, /uri/],
    ['PATCH', '/routes/1/timeout/read', '1', 400, /invalid sub-path: \/timeout/],
    ['PATCH', '/routes/2', { uri: '/' }, 404, /Key not found/],
    ['DELETE', '/routes', undefined, 400, /missing route id/],
    ['DELETE', '/routes/1/upstream', undefined, 404, /only PATCH/],
    ['GET', '/routs', undefined, 404, /Unsupported resource type: routs/],
    ['GET', '/routes/%zz', undefined, 400, /percent-escape/],
    ['PUT', '/consumers/nobody/credentials/1', { plugins: { 'key-auth': { key: 'k' } } }, 404, /consumer not found/],
    ['PUT', '/secrets/aws/1', {}, 400, /Vault is the only/],
    ['PUT', '/ssls/1', { sni: 'a', cert: 'text', key: one.key }, 400, /cert: /],
    ['PUT', '/ssls/1', { sni: 'a', cert: one.cert, key: other.key }, 400, /key: /],
    ['PUT', '/ssls/1', { sni: 'a', ...one, client: { ca: 'text' } }, 400, /client\.ca: /],
    [
      'PUT',
      '/upstreams/1',
      { ...upstream, tls: { client_cert: one.cert, client_key: other.key } },
      400,
      /tls\.client_key/,
    ],
  ];
  for (const [method, path, body, status, reason] of cases) {
    const answer = await admin(method, path, body);
    expect([path, answer.status, answer.json.error_msg]).toEqual([path, status, expect.stringMatching(reason)]);
  }
  expect((await admin('GET', '/routes')).json).toEqual(before);
});

test('needs a key, and shows a viewer no secret', async () => {
  const { origin, admin, viewer } = await startAdminGateway();
  const { cert, key } = await makeCertificate();
  const tls = { client_cert: cert, client_key: key };
  const split = { rules: [{ weighted_upstreams: [{ upstream: { ...upstream, tls } }] }] };
  const written = [
    await admin('PUT', '/consumers/jack', { username: 'jack', plugins: { 'key-auth': { key: 'hush-1' } } }),
    await admin('PUT', '/consumers/jack/credentials/a', {
      plugins: { 'basic-auth': { username: 'j', password: 'hush-2' } },
    }),
    await admin('PUT', '/secrets/vault/1', { uri: 'http://127.0.0.1:1', prefix: 'kv', token: 'hush-3' }),
    await admin('PUT', '/routes/1', { uri: '/', plugins: { csrf: { key: 'hush-4' }, 'traffic-split': split } }),
  ];
  expect(written.map(({ status }) => status)).toEqual([201, 201, 201, 201]);
  for (const path of ['/consumers', '/consumers/jack/credentials', '/secrets', '/secrets/vault/1', '/routes/1']) {
    expect((await admin('GET', path)).text).toContain('hush');
    const { text } = await viewer('GET', path);
    expect(text).toContain('******');
    expect(text).not.toMatch(/hush|PRIVATE KEY/);
  }

  expect((await viewer('DELETE', '/routes/1')).json.description).toBe('invalid method for role viewer');
  expect((await adminClient(origin, 'guess')('GET', '/routes')).json.description).toBe('wrong apikey');
  const { status, headers } = await request(`${origin}/apisix/admin/routes`);
  expect([status, headers.server]).toEqual([401, 'APISIX/3.18.0']);
  expect((await request(`${origin}/apisix/admin/routes`, { method: 'OPTIONS' })).status).toBe(200);
});

test('hides from a viewer what headers, URLs and conditions hold, and takes no such mask back', async () => {
  const { admin, viewer } = await startAdminGateway();
  const hooks = 'http://127.0.0.1:1/hooks';
  const hiding = [
    {
      vars: [
        ['http_x_door', '==', 'hush'],
        ['OR', ['arg_t', 'in', ['hush']], ['cookie_s', '!', '~~', 'hush']],
      ],
    },
    { filter_func: 'function(vars) return vars.http_x_door == "hush" end' },
    { script: 'return { log = function() print("hush") end }' },
    { plugins: { 'lua-script': { source: 'return { log = function() print("hush") end }' } } },
    { plugins: { 'serverless-pre-function': { functions: ['return function() print("hush") end'] } } },
    ...[
      { 'proxy-rewrite': { headers: { set: { Authorization: 'Bearer hush' }, add: { 'X-Own': ['hush'] } } } },
      { 'proxy-rewrite': { headers: { 'X-Own': 'hush' }, uri: '/next?key=hush' } },
      { 'response-rewrite': { headers: { add: ['Set-Cookie: s=hush'] }, vars: [['http_x_door', '==', 'hush']] } },
      { 'forward-auth': { uri: `${hooks}?token=hush`, extra_headers: { 'X-Own': 'hush' } } },
      { 'http-logger': { uri: 'http://127.0.0.1:1/T0/hush4567890123456789012345' } },
      { 'key-auth': { _meta: { filter: [['http_x_door', '~=', 'hush']] } } },
      { 'traffic-label': { rules: [{ match: [['arg_t', '==', 'hush']], actions: [{ set_headers: { A: 'hush' } }] }] } },
      { workflow: { rules: [{ case: [['arg_t', '==', 'hush']], actions: [['return', { code: 403 }]] }] } },
    ].map((plugins) => ({ plugins })),
  ];
  for (const fields of hiding) {
    expect((await admin('PUT', '/routes/1', { uri: '/', upstream, ...fields })).json.error_msg).toBeUndefined();
    const { text, json } = await viewer('GET', '/routes/1');
    expect(text).not.toContain('hush');
    expect((await admin('GET', '/routes/1')).json.value).toMatchObject(fields);
    const copied = Object.fromEntries(Object.keys(fields).map((name) => [name, json.value[name]]));
    expect((await admin('PUT', '/routes/2', { uri: '/', upstream, ...copied })).json.error_msg).toMatch(/real value/);
  }

  const plain = {
    uri: '/shop/*',
    vars: [
      ['remote_addr', '==', '10.0.0.1'],
      ['http_user_agent', '~~', 'bot'],
    ],
    plugins: {
      'proxy-rewrite': {
        regex_uri: ['/shop/?(.*)', '/$1'],
        headers: { set: { 'X-Id': '$request_id' }, remove: ['A'] },
      },
      cors: { allow_headers: 'Authorization,X-Own' },
      'forward-auth': { uri: hooks, request_headers: ['Authorization'] },
    },
  };
  await admin('PUT', '/routes/1', { ...plain, upstream });
  expect((await viewer('GET', '/routes/1')).json.value).toMatchObject(plain);
});

test("hides the same from a viewer in an explanation's conditions", async () => {
  const { origin, proxy, admin } = await startAdminGateway();
  const doors = [
    'OR',
    ['http_x_door', '==', 'hush'.repeat(40)],
    ['arg_t', 'in', ['a]"', 'hush']],
    ['arg_n', '==', 4711],
  ];
  await admin('PUT', '/routes/1', { uri: '/', upstream, vars: [[...doors, ['host', '==', 'shown']]] });
  const reasonFor = async (key) => {
    const options = { method: 'POST', headers: { 'X-API-KEY': key }, body: JSON.stringify({ url: `${proxy}/` }) };
    return (await request(`${origin}/v1/explain`, options)).json.nearMisses[0].reason;
  };
  expect(await reasonFor(ADMIN_KEY)).toMatch(/hush.*4711/);
  expect(await reasonFor(VIEWER_KEY)).toContain(
    '(http_x_door == ****** or arg_t in ****** or arg_n == ****** or host == "shown")',
  );
});

test('keeps what is in use, unless forced, and then fails closed', async () => {
  const { admin, ask } = await startAdminGateway();
  await admin('PUT', '/upstreams/u', upstreamOf(await startBackend()));
  const plugins = { 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream_id: 'u' }] }] } };
  await admin('PUT', '/routes/split', { uri: '/split', upstream, plugins });
  expect((await admin('DELETE', '/upstreams/u')).json.error_msg).toMatch(/plugin in route \[split\] is still using/);
  await admin('PUT', '/routes/split', { uri: '/split', upstream });
  await admin('PUT', '/routes/plain', { uri: '/', upstream_id: 'u' });
  expect((await admin('DELETE', '/upstreams/u')).json.error_msg).toMatch(/, route \[plain\] is still using/);
  expect(await ask('/')).toBe('backend');
  expect((await admin('DELETE', '/upstreams/u?force=true')).json).toEqual({ deleted: '1', key: '/apisix/upstreams/u' });
  expect(await ask('/')).toBe(500);

  const early = await admin('PUT', '/routes/split', { uri: '/split', upstream, plugins });
  expect(early.json.warnings).toContain('plugins.traffic-split: upstream [u] does not exist');
});

test('gives a key to one consumer even when they race, and deletes credentials with their consumer', async () => {
  const { admin, ask } = await startAdminGateway();
  const plugins = { 'key-auth': { key: 'shared' } };
  await admin('PUT', '/routes/1', {
    uri: '/',
    plugins: { 'key-auth': {} },
    upstream: upstreamOf(await startBackend()),
  });
  const names = ['ann', 'bob', 'cat'];
  for (const username of names) await admin('PUT', '/consumers', { username });
  const answers = await Promise.all(names.map((name) => admin('PUT', `/consumers/${name}/credentials/1`, { plugins })));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 400, 400]);
  const winner = names[answers.findIndex(({ status }) => status === 201)];
  const late = await admin('PUT', '/consumers', { username: 'dan', plugins });
  expect(late.json.error_msg).toBe(
    `invalid configuration: plugins.key-auth: duplicate credential: consumer [${winner}] already has it`,
  );
  expect(await ask('/', { apikey: 'shared' })).toBe('backend');

  await admin('DELETE', `/consumers/${winner}`);
  await admin('PUT', '/consumers', { username: winner });
  expect(await ask('/', { apikey: 'shared' })).toBe(401);
  expect((await admin('PUT', '/consumers', { username: 'dan', plugins })).status).toBe(201);
});

test('loses none of many concurrent patches', async () => {
  const { admin } = await startAdminGateway();
  await admin('PUT', '/upstreams/1', upstream);
  await Promise.all(Array.from({ length: 10 }, (_, n) => admin('PATCH', '/upstreams/1', { labels: { [n]: 'x' } })));
  expect(Object.keys((await admin('GET', '/upstreams/1')).json.value.labels)).toHaveLength(10);
});

test('validates without writing', async () => {
  const { admin } = await startAdminGateway();
  const routes = [{ id: 'a', uri: '/', service_id: 'elsewhere' }];
  const consumers = [{ username: 'jo' }, { id: 'jo/credentials/1', plugins: { 'key-auth': { key: 'k' } } }];
  expect((await admin('POST', '/configs/validate', { routes, consumers, ssls: [] })).json).toEqual({});
  const { status, json } = await admin('POST', '/configs/validate', {
    routes: [...routes, ...routes],
    upstreams: [{ id: 1 }],
  });
  expect([status, json.error_msg]).toEqual([400, 'Configuration validation failed']);
  expect(json.errors).toEqual([
    { resource_type: 'routes', resource_id: 'a', index: 1, error: 'found duplicate id a' },
    { resource_type: 'upstreams', resource_id: '1', index: 0, error: expect.stringContaining('nodes') },
  ]);
  expect((await admin('POST', '/schema/validate/routes', routes[0])).status).toBe(200);
  expect((await admin('POST', '/schema/validate/routes', { uri: 6, upstream })).json.error_msg).toMatch(/uri: must be/);
  expect((await admin('GET', '/schema/route')).json.properties).toHaveProperty('uris');
  expect((await admin('GET', '/routes')).json.total).toBe(0);
});

test("shows other sources' objects without their secrets, and leaves them alone", async () => {
  const backend = await startBackend();
  const folder = scratchFolder({
    'route.yaml': `
apiVersion: v1
kind: Secret
metadata: { name: token }
stringData: { uri: /hush }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: shop }
spec:
  http:
    - name: all
      match: { paths: [/shop] }
      backends: [{ serviceName: shop, servicePort: 80 }]
      plugins: [{ name: proxy-rewrite, enable: true, secretRef: token }]`,
    'apisix.yaml':
      'routes: [{ id: file, uri: /file, upstream_id: own }]\nconsumers: [{ username: jo, plugins: { key-auth: { key: hush } } }]',
  });
  const { admin, ask } = await startAdminGateway({ paths: [folder.root], resolve: { 'shop:80': backend.address } });
  await admin('PUT', '/upstreams/own', upstreamOf(backend));
  await admin('PUT', '/routes/own', { uri: '/own', upstream_id: 'own' });
  const routes = await admin('GET', '/routes');
  expect(routes.json.total).toBe(3);
  expect(routes.text + (await admin('GET', '/consumers')).text).not.toContain('hush');

  const shop = routes.json.list.find(({ origin }: { origin?: { kind: string } }) => origin?.kind === 'ApisixRoute');
  const refused = await admin('DELETE', `/routes/${encodeURIComponent(shop.value.id)}?force=true`);
  expect([refused.status, refused.json.error_msg]).toEqual([403, expect.stringContaining('ApisixRoute default/shop')]);
  expect((await admin('PUT', '/routes/file', { uri: '/', upstream })).status).toBe(403);
  expect((await admin('PUT', '/consumers', { username: 'x', plugins: { 'key-auth': { key: 'hush' } } })).status).toBe(
    400,
  );
  expect([await ask('/shop'), await ask('/file')]).toEqual(['backend', 'backend']);

  folder.write('route.yaml', '{ apiVersion: v1, kind: List, items: [] }');
  await expect.poll(() => ask('/shop')).toBe(404);
  expect(await ask('/own')).toBe('backend');
  await admin('DELETE', '/routes/own');
  expect((await admin('DELETE', '/upstreams/own')).json.error_msg).toMatch(/route \[file\] is still using/);
});

test('does not take the mask of a secret for the secret', async () => {
  const { admin, viewer } = await startAdminGateway();
  await admin('PUT', '/consumers', { username: 'jack', plugins: { 'key-auth': { key: 'hush' } } });
  const { plugins } = (await viewer('GET', '/consumers/jack')).json.value;
  const { status, json } = await admin('PUT', '/consumers', { username: 'jack', plugins });
  expect([status, json.error_msg]).toEqual([400, expect.stringContaining('give its real value')]);
  const masking = { 'response-rewrite': { body: '******' }, csrf: { key: 'hush' } };
  expect((await admin('PUT', '/routes/1', { uri: '/', plugins: masking })).status).toBe(201);
});

test("tells at once of an upstream whose scheme does not suit a route's traffic", async () => {
  const { admin } = await startAdminGateway();
  await admin('PUT', '/upstreams/u', { ...upstream, scheme: 'tcp' });
  await admin('PUT', '/services/s', { upstream: { ...upstream, scheme: 'https' } });
  const route = () => admin('PUT', '/routes/1', { uri: '/', upstream_id: 'u' });
  expect((await route()).json.error_msg).toMatch(/upstreams\/u has the scheme tcp, which is only for stream routes/);
  expect((await admin('PUT', '/stream_routes/1', { service_id: 's' })).json.error_msg).toMatch(
    /service's upstream has the scheme https, which is not for stream routes/,
  );

  const warningsFor = async (scheme) => (await admin('PATCH', '/upstreams/u', { scheme })).json.warnings;
  await warningsFor('http');
  expect((await route()).status).toBe(201);
  const broken = [expect.stringMatching(/can no longer serve routes\/1: upstreams\/u has the scheme udp/)];
  expect(await warningsFor('udp')).toEqual(broken);
  expect(await warningsFor('https')).toBeUndefined();
  expect(await warningsFor('udp')).toEqual(broken);
});

test("keeps a client certificate that a plugin's upstream uses", async () => {
  const { admin } = await startAdminGateway();
  const { cert, key } = await makeCertificate();
  await admin('PUT', '/ssls/c', { type: 'client', cert, key });
  const share = { upstream: { ...upstream, scheme: 'https', tls: { client_cert_id: 'c' } } };
  const plugins = { 'traffic-split': { rules: [{ weighted_upstreams: [share] }] } };
  await admin('PUT', '/routes/1', { uri: '/', upstream, plugins });
  expect((await admin('DELETE', '/ssls/c')).json.error_msg).toMatch(/plugin in route \[1\] is still using/);
});

test('says which page a list is', async () => {
  const { admin } = await startAdminGateway();
  expect((await admin('GET', '/routes?page=2')).json).toEqual({ total: 0, count: 0, page: 2, page_size: 10, list: [] });
});

test('warns of an object that nothing serves', async () => {
  const folder = scratchFolder({
    'gateway.yaml': `
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: apisix }
spec:
  gatewayClassName: apisix
  listeners: [{ name: web, protocol: HTTP, port: ${await freePort()} }, { name: raw, protocol: TCP, port: ${await freePort()} }]`,
  });
  const { admin } = await startAdminGateway({ paths: [folder.root] });
  const { cert, key } = await makeCertificate();
  const warningsOf = async (path, body) => (await admin('PUT', path, body)).json.warnings?.join();
  expect(await warningsOf('/ssls/1', { sni: 'a.test', cert, key })).toContain('no HTTPS or TLS listener');
  expect(await warningsOf('/stream_routes/1', { upstream })).toBeUndefined();
  expect(await warningsOf('/stream_routes/1', { upstream, server_port: 1 })).toContain('UDP listener on port 1;');
  expect(await warningsOf('/stream_routes/1', { upstream, sni: 'a.test' })).toContain('no TLS listener');
  expect(await warningsOf('/protos/1', { content: 'syntax = "proto3";' })).toBeUndefined();
});
