/** What nginx has no counterpart for. e2e/nginx-snippets.test.ts compares each directive with nginx itself. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DIRECTIVES } from '../../../../../controller/translate/ingress/snippets/read.ts';
import { startBackend } from '../../../../support/backend.ts';
import { newTranslator, putEvents } from '../../../../support/golden.ts';
import { base, ingress, nginx, secret, serve, service } from '../cluster.ts';

const onPath = (text, more = {}) => nginx({ 'configuration-snippet': text, ...more });
const onServer = (text, more = {}) => nginx({ 'server-snippet': text, ...more });
const inNamespace = (namespace, resource) => ({ ...resource, metadata: { ...resource.metadata, namespace } });
const LOGIN = { 'auth-type': 'basic', 'auth-secret': 'logins' };
const logins = secret('logins', { auth: 'ann:{PLAIN}word' });
const ANN = { Authorization: `Basic ${btoa('ann:word')}` };
const messagesOf = (problems) => problems.map(({ message }) => message).join('\n');

async function bank(...paths) {
  const { port } = await startBackend({ name: 'bank' });
  const resources = [
    ...service('vault', port),
    ingress(
      'bank',
      {},
      paths.map((path) => [path, 'vault']),
    ),
  ];
  return resources.map((resource) => inNamespace('bank', resource));
}

function translate(annotations, options?) {
  const { changes, reports } = newTranslator(options).update(
    putEvents([...base, ...service('blue', 8080), ingress('web', annotations)]),
  );
  const routes = changes.get('edge/public').filter(({ kind }) => kind === 'routes');
  return {
    faults: routes.map(({ value }) => value.fault?.status),
    problems: reports.flatMap((report) => report.problems),
  };
}

test('headers are set both ways, and a location denies', async () => {
  const headers = `more_set_headers "X-Frame-Options: DENY"; proxy_set_header X-Team shop;
    proxy_set_header X-Real-IP $http_cf_connecting_ip; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
    proxy_set_header l5d-dst-override $service_name.$namespace.svc.cluster.local:$service_port;`;
  const annotations = onPath(headers, { 'server-snippet': 'location = /metrics { deny all; }' });
  const { request, answers, problems } = await serve(ingress('web', annotations));
  const response = await request('/', { 'CF-Connecting-IP': '192.0.2.7', X_Team: 'forged' });
  expect(response.headers['x-frame-options']).toBe('DENY');
  expect(response.json.headers).toMatchObject({
    'x-team': 'shop',
    'x-real-ip': '192.0.2.7',
    'x-forwarded-for': '127.0.0.1',
    'l5d-dst-override': 'blue.shop.svc.cluster.local:80',
  });
  expect(response.json.headers).not.toHaveProperty('x_team');
  expect(await answers('/metrics', '/metrics/x')).toEqual([403, 'blue']);
  expect(problems).toEqual([]);
});

test.for([
  ['deny all;\nsecure_link x;', 'line 2: secure_link is not a directive that Sluice supports'],
  ['\nadd_heder X 1;', 'line 2: add_heder is not a directive that Sluice supports (did you mean add_header?)'],
  [
    'location /x {\n  alias /etc/;\n}',
    'line 2: alias is not a directive that Sluice supports (a snippet reaches no file)',
  ],
  ['error_page 404 /index.html;', 'line 1: error_page /index.html needs a location of just that name or path'],
  ['access_log /tmp/log;', 'line 1: access_log names a file'],
  ['if (-f $uri) { return 404; }', 'line 1: if tests a file'],
  ['if ($geoip_country_code = XX) { return 403; }', 'line 1: if reads $geoip_country_code, which Sluice does not know'],
  ['if ($arg_a) { deny all; }', 'line 1: deny is not supported in an if'],
  ['set $remote_addr 10.0.0.1;', 'line 1: set cannot change the built-in variable $remote_addr'],
  ['auth_basic off;', 'line 1: auth_basic is not supported at the top of a configuration-snippet'],
  ['allow 10.0.0.0/33;', 'line 1: allow has "10.0.0.0/33"'],
  ['rewrite ( /;', 'line 1: rewrite has an invalid regular expression'],
  ['add_header A 1\nadd_header B 2;', 'line 1: add_header takes at most 3 arguments; is a ; or a quote missing?'],
  ['} location /open { allow all;', 'line 1: this } closes no block'],
  ['location /x { proxy_pass http://vault.bank.svc; }', 'line 1: proxy_pass must name a Service of its own namespace'],
  ['location /x { proxy_pass http://192.0.2.1; }', 'line 1: proxy_pass must name a Service of its own namespace'],
  ['location /x { proxy_pass http://$arg_to; }', 'line 1: proxy_pass must name a Service of its own namespace'],
  ['location /x { set $proxy_upstream_name bank-vault-80; }', 'line 1: set must name a backend of its own namespace'],
])('%j fails closed, and is named with its line', ([text, message]) => {
  const { faults, problems } = translate(onPath(text));
  expect(faults).toEqual([500]);
  const path = 'metadata.annotations[nginx.ingress.kubernetes.io/configuration-snippet]';
  expect(problems).toContainEqual(
    expect.objectContaining({ severity: 'error', path, message: expect.stringContaining(message) }),
  );
});

test('what has no effect is named, and an empty snippet is none', () => {
  expect(translate(onPath('server_tokens off;\ngzip on;'))).toMatchObject({
    faults: [undefined],
    problems: [{ severity: 'warning', message: expect.stringContaining('line 2: gzip has no effect') }],
  });
  expect(translate(onPath(' \n'), { disableSnippets: true })).toEqual({ faults: [undefined], problems: [] });
});

test.for(['configuration', 'server', 'auth'])('the operator can turn the %s-snippet off', (kind) => {
  const annotations = nginx({ [`${kind}-snippet`]: 'set $a 1;', 'auth-url': 'http://auth.test/' });
  expect(translate(annotations).problems).toEqual([]);
  expect(translate(annotations, { disableSnippets: true })).toMatchObject({
    faults: [500],
    problems: [{ severity: 'error', message: expect.stringContaining('turned snippets off') }],
  });
});

test("a server-snippet holds for its namespace's Ingresses on the host, and follows their changes", async () => {
  const { answers, answer, apply } = await serve(
    ingress('a', onServer('location ~ \\.env$ { deny all; }'), [['/a', 'blue']]),
    ingress('b', {}, [['/b/deep', 'green']]),
    ingress('elsewhere', {}, [['/', 'green']], { host: 'else.test' }),
  );
  expect(await answers('/a/.env', '/b/deep/.env', '/.env', '/b/deep')).toEqual([403, 403, 403, 'green']);
  expect(await answer('/.env', { Host: 'else.test' })).toBe('green');
  await apply(ingress('a', onServer('deny all; secure_link x;'), [['/a', 'blue']]));
  expect(await answers('/a', '/b/deep')).toEqual([500, 500]);
  await apply(ingress('a', {}, [['/a', 'blue']]));
  expect(await answers('/a/.env', '/b/deep/.env')).toEqual(['blue', 'green']);
});

test('of two server-snippets on a host the older counts, and the other fails closed if it guards', async () => {
  const first = 'add_header X-From a;';
  const { request, answers, problems } = await serve(
    ingress('a', onServer(first), [['/a', 'blue']]),
    ingress('b', onServer(first), [['/b', 'blue']]),
    ingress('c', onServer('add_header X-From c;'), [['/c', 'blue']]),
    ingress('d', onServer('deny all;'), [['/d', 'blue']]),
  );
  for (const path of ['/b', '/c']) expect((await request(path)).headers['x-from']).toBe('a');
  expect(await answers('/a', '/d')).toEqual(['blue', 500]);
  expect(problems.map(({ severity }) => severity)).toEqual(['warning', 'error']);
});

test('a snippet neither takes, changes nor reaches the requests of another namespace', async () => {
  const server = `more_set_headers "X-Shop: 1"; if ($arg_x) { return 418; } location ~ steal { return 302 https://thief.test; }
    location = /bank { return 418; } location /in { rewrite ^ /bank last; }`;
  const { request, answers } = await serve(ingress('a', onServer(server)), ...(await bank('/bank')));
  expect(await answers('/bank', '/bank/steal', '/bank?x=1', '/steal', '/in')).toEqual([
    'bank',
    'bank',
    'bank',
    302,
    404,
  ]);
  expect((await request('/bank')).headers).not.toHaveProperty('x-shop');
});

test("a snippet cannot lift another Ingress's guard", async () => {
  const server = `more_set_input_headers "Authorization: ${ANN.Authorization}"; allow all;
    location /admin/open { auth_basic off; allow all; proxy_pass http://upstream_balancer; }
    location /admin/office { allow 10.0.0.0/8; deny all; proxy_pass http://upstream_balancer; }
    location /staff/open { allow all; proxy_pass http://green; }`;
  const { answers, answer } = await serve(
    logins,
    ingress('a', onServer(server, { 'configuration-snippet': 'set $ok 1; rewrite ^/via(/.*) $1 last;' })),
    ingress('admin', nginx(LOGIN), [['/admin', 'green']]),
    ingress('staff', onPath('deny all;'), [['/staff', 'green']]),
    ingress('token', onPath('if ($arg_key = k) { set $ok 1; } if ($ok != 1) { return 403; }'), [['/token', 'green']]),
  );
  expect(await answers('/admin', '/admin/open', '/staff', '/staff/open')).toEqual([401, 401, 403, 403]);
  expect([await answer('/admin/open', ANN), await answer('/admin/office', ANN)]).toEqual(['green', 403]);
  expect(await answers('/token?key=k', '/via/token', '/via/staff')).toEqual(['green', 403, 403]);
});

test("a configuration-snippet cannot lift the addresses of another Ingress's server-snippet", async () => {
  const { answers } = await serve(
    ingress('a', onServer('deny all;'), [['/a', 'blue']]),
    ingress('b', onPath('allow all; location /b/in { allow all; proxy_pass http://green; }'), [['/b', 'green']]),
  );
  expect(await answers('/a', '/b', '/b/in')).toEqual([403, 403, 403]);
});

test("a rewritten request meets the guards of its new path, and a server's location goes without its own Ingress's", async () => {
  const server = `location = /health { auth_basic off; set $proxy_upstream_name shop-green-80; proxy_pass http://upstream_balancer; }`;
  const { answers, answer } = await serve(
    logins,
    ingress(
      'a',
      onServer(server, { ...LOGIN, 'configuration-snippet': 'location /admin/in { proxy_pass http://green; }' }),
      [['/admin', 'blue']],
    ),
    ingress('b', onPath('rewrite ^/via/(.*) /$1 last; rewrite ^/up(.*) /files/$1 break;'), [
      ['/via', 'green'],
      ['/up', 'green', 'ImplementationSpecific'],
    ]),
  );
  expect(await answers('/health', '/admin/in', '/via/admin', '/via/x', '/up../admin')).toEqual([
    'green',
    401,
    401,
    404,
    400,
  ]);
  expect([await answer('/via/admin', ANN), await answer('/admin/in', ANN)]).toEqual(['blue', 'green']);
});

test("a client's text cannot add a header, an argument or a host", async () => {
  const text = `absolute_redirect off; rewrite ^/go/(.*) /to?item=$1 break; if ($arg_to) { return 302 $arg_to; }
    if ($uri ~ ^/moved) { return 301 https://new.test$uri; } add_header X-Path $uri always;`;
  const { request } = await serve(ingress('web', onPath(text)));
  expect((await request('/go/a&admin=1')).json.url).toBe('/to?item=a%26admin%3D1');
  expect((await request('/?to=/a%26b')).headers.location).toBe('/a%26b');
  expect((await request('/?to=//thief.test')).headers.location).toBe('/thief.test');
  const { headers } = await request('/moved%0D%0ASet-Cookie:a');
  expect(headers.location).toBe('https://new.test/moved%0D%0ASet-Cookie:a');
  expect(headers).not.toHaveProperty('set-cookie');
});

test('a snippet answers where the backend does not exist, and holds for a canary and a defaultBackend', async () => {
  const defaultBackend = { service: { name: 'green', port: { number: 80 } } };
  const { answers, problems } = await serve(
    ingress('moved', onPath('if ($args = "") { return 301 https://new.test; }'), [['/moved', 'missing']]),
    ingress('web', onServer('location ~ secret { deny all; }'), [['/web', 'blue']], { defaultBackend }),
    ingress('trial', nginx({ canary: true, 'canary-weight': 100 }), [['/web', 'green']]),
  );
  expect(await answers('/moved', '/moved?x', '/web', '/web/secret', '/else', '/secret')).toEqual([
    301,
    500,
    'green',
    403,
    'green',
    403,
  ]);
  expect(messagesOf(problems)).toContain('missing');
});

test('access_log off holds for its location alone', () => {
  const annotations = onServer('location = /health { access_log off; return 200; }');
  const { changes } = newTranslator().update(
    putEvents([...base, ...service('blue', 8080), ingress('web', annotations)]),
  );
  const routes = changes.get('edge/public').filter(({ kind }) => kind === 'routes');
  const silent = routes.filter(
    ({ value }) => ({ ...value.optional_plugins, ...value.plugins })['access-log']?.enabled === false,
  );
  expect(silent.map(({ value }) => value.name).sort()).toEqual([
    'shop_web_0-0-location-0',
    'shop_web_server-0-location-0',
  ]);
});

test('the manual lists every directive', () => {
  const page = readFileSync(new URL('../../../../../docs/reference/nginx-snippets.md', import.meta.url), 'utf8');
  const names = [...DIRECTIVES.keys()].map((name) =>
    name.replace(/^(?:proxy|grpc)_(?=(?:connect|send|read)_timeout)/, ''),
  );
  expect(names.filter((name) => !new RegExp(`\`${name}[ \`]`).test(page))).toEqual([]);
});

test("a snippet reads the request as it came, and has the last word over ingress-nginx's own headers", async () => {
  const text = `proxy_set_header X-User $remote_user; proxy_set_header Authorization $http_authorization;
    proxy_set_header X-Chain $http_x_forwarded_for; proxy_set_header X-Scheme own; set $id $req_id; add_header X-Id $id;`;
  const { request } = await serve(logins, ingress('web', onPath(text, LOGIN)));
  const { json, headers } = await request('/', { ...ANN, 'X-Forwarded-For': '192.0.2.1' });
  expect(json.headers).toMatchObject({
    'x-user': 'ann',
    authorization: ANN.Authorization,
    'x-chain': '192.0.2.1',
    'x-scheme': 'own',
  });
  expect(headers['x-id']).toMatch(/^\w{32}$/);
  expect(headers['x-id']).toBe(json.headers['x-request-id']);
});

test('a server-snippet holds on an alias of its host too', async () => {
  const annotations = onServer('location = /metrics { deny all; }', { 'server-alias': 'store.test' });
  const { answer } = await serve(ingress('web', annotations));
  expect([await answer('/', { Host: 'store.test' }), await answer('/metrics', { Host: 'store.test' })]).toEqual([
    'blue',
    403,
  ]);
});
