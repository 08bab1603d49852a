import { describe, expect, test } from 'vitest';
import { closedAddress, startBackend } from '../../../support/backend.ts';
import { ingress, nginx, service } from './cluster.ts';
import { answering, basicAuth, configMap, install, login, logins, runSteps, withTls } from './installation.ts';

const blue = { status: 200, backend: 'blue' };
const moved = (status, location) => ({ status, headers: { location } });
const cookie = (text) => answering({ 'Set-Cookie': [text, 'plain=1'] });
const cookies = (text) => ({ headers: { 'set-cookie': [text, 'plain=1'] } });
const post = { method: 'POST', body: 'order' };

/** Each case: the annotations, the steps, and what else the Ingress or the cluster has. */
const CASES = {
  'unasked, the backend gets an id and the scheme, and no Proxy or forged address': [
    { 'use-regex': false },
    [
      [
        '/',
        { Proxy: 'x', 'X-Forwarded-For': '192.0.2.9' },
        {
          sent: {
            'x-request-id': expect.stringMatching(/^[\da-f]{32}$/),
            'x-scheme': 'http',
            'x-forwarded-scheme': 'http',
            proxy: null,
            'x-forwarded-for': '127.0.0.1',
            'x-original-forwarded-for': '192.0.2.9',
          },
          headers: { 'x-request-id': null },
        },
      ],
      [
        '/',
        { 'X-Request-ID': 'mine', ...login },
        { sent: { 'x-request-id': 'mine', authorization: login.Authorization } },
      ],
      [
        '/',
        { 'X-Forwarded-For': '127.0.0.1', 'X-Original-Forwarded-For': Array(100).fill('127.0.0.1').join() },
        { status: 508 },
      ],
    ],
  ],
  'unasked, a host with a certificate gets HSTS over TLS alone': [
    { 'ssl-redirect': false },
    [
      ['https:/', {}, { headers: { 'strict-transport-security': 'max-age=31536000; includeSubDomains' } }],
      ['/', {}, { ...blue, headers: { 'strict-transport-security': null } }],
    ],
    { spec: withTls },
  ],
  'unasked, the password stays at the gateway': [basicAuth, [['/', login, { ...blue, sent: { authorization: null } }]]],
  'a snippet can pass the password on': [
    { ...basicAuth, 'configuration-snippet': 'proxy_set_header Authorization $http_authorization;' },
    [['/', login, { sent: { authorization: login.Authorization } }]],
  ],
  'custom-http-errors with default-backend': [
    { 'custom-http-errors': '404, 503,401', 'default-backend': 'green', ...basicAuth },
    [
      [
        '/cart?x=1',
        { ...login, 'X-Status': 404, Accept: 'text/html', Cookie: 'a=1' },
        {
          status: 404,
          backend: 'green',
          url: '/',
          sent: {
            'x-code': '404',
            'x-format': 'text/html',
            'x-original-uri': '/cart?x=1',
            'x-namespace': 'shop',
            'x-ingress-name': 'store',
            'x-service-name': 'blue',
            'x-service-port': '80',
            'x-request-id': expect.any(String),
            cookie: null,
            authorization: null,
          },
        },
      ],
      ['/', { ...login, 'X-Status': 503 }, { status: 503, backend: 'green' }, post],
      ['/', { ...login, 'X-Status': 404 }, { status: 404, text: '' }, { method: 'HEAD' }],
      ['/', { ...login, 'X-Status': 500 }, { status: 500, backend: 'blue' }],
      ['/', {}, { status: 401, backend: 'green', headers: { 'www-authenticate': 'Basic realm=""' } }],
    ],
  ],
  'custom-http-errors with no backend for pages': [
    { 'custom-http-errors': 500 },
    [['/', { 'X-Status': 500 }, { status: 500, text: '500 Internal Server Error\n' }]],
  ],
  'disable-proxy-intercept-errors': [
    { 'custom-http-errors': 500, 'disable-proxy-intercept-errors': true },
    [['/', { 'X-Status': 500 }, { backend: 'blue' }]],
  ],
  'default-backend stands in for a Service without endpoints': [
    { 'default-backend': 'green' },
    [
      ['/empty/a', {}, { backend: 'green', url: '/empty/a' }],
      ['/', {}, blue],
    ],
    {
      paths: [
        ['/', 'blue'],
        ['/empty', 'empty'],
      ],
      resources: service('empty'),
    },
  ],
  'proxy-redirect-from and -to': [
    { 'proxy-redirect-from': 'http://blue:8080/', 'proxy-redirect-to': 'https://$host/app/' },
    [
      [
        '/',
        answering({ Location: 'http://blue:8080/a?b', Refresh: '3; url=http://blue:8080/c' }, 302),
        { headers: { location: 'https://shop.test/app/a?b', refresh: '3; url=https://shop.test/app/c' } },
      ],
      ['/', answering({ Location: 'http://other/' }, 302), moved(302, 'http://other/')],
    ],
  ],
  'proxy-redirect-from as a pattern': [
    { 'proxy-redirect-from': '~*^HTTP://[^/]+(/.*)$', 'proxy-redirect-to': '/app$1' },
    [['/', answering({ Location: 'http://blue/a' }, 301), moved(301, '/app/a')]],
  ],
  'proxy-cookie-domain and proxy-cookie-path': [
    { 'proxy-cookie-domain': 'blue.internal $host', 'proxy-cookie-path': '/app/ /' },
    [
      [
        '/',
        cookie('a=1; Domain=.Blue.internal; Path=/app/x; Secure'),
        cookies('a=1; Domain=shop.test; Path=/x; Secure'),
      ],
      ['/', cookie('path=/app/; Domain=blue.internal.test'), cookies('path=/app/; Domain=blue.internal.test')],
    ],
  ],
  'proxy-cookie-path with further attributes': [
    { 'proxy-cookie-path': '/ "/; SameSite=None"' },
    [['/', cookie('a=1; path=/'), cookies('a=1; path=/; SameSite=None')]],
  ],
  'from-to-www-redirect': [
    { 'from-to-www-redirect': true },
    [
      ['/a%20b?c', { Host: 'www.shop.test' }, moved(308, 'http://shop.test/a%20b?c')],
      ['/', {}, blue],
    ],
  ],
  'from-to-www-redirect, the other way': [
    { 'from-to-www-redirect': true },
    [['/', {}, moved(308, 'http://www.shop.test/')]],
    { spec: { host: 'www.shop.test' } },
  ],
  "server-alias, for the certificate and the host's other Ingresses too": [
    { 'server-alias': 'old.test, *.older.test' },
    [
      ['https:/', { Host: 'old.test' }, blue],
      ['https:/', { Host: 'a.older.test' }, blue],
      ['https:/admin', { Host: 'old.test' }, { status: 401 }],
      ['/', { Host: 'old.test' }, moved(308, 'https://old.test/')],
    ],
    { spec: withTls, resources: [ingress('admin', nginx(basicAuth), [['/admin', 'green']])] },
  ],
  'satisfy any, from a listed address': [
    { satisfy: 'any', 'whitelist-source-range': '127.0.0.0/8', ...basicAuth },
    [['/', {}, blue]],
  ],
  'satisfy any, from another': [
    { satisfy: 'any', 'whitelist-source-range': '192.0.2.0/24', ...basicAuth },
    [
      ['/', {}, { status: 401 }],
      ['/', login, { ...blue, sent: { authorization: null } }],
    ],
  ],
  'satisfy any with only a list of refused addresses': [
    { satisfy: 'any', 'denylist-source-range': '192.0.2.0/24', ...basicAuth },
    [['/', {}, { status: 401 }]],
  ],
  'satisfy all': [
    { satisfy: 'all', 'whitelist-source-range': '192.0.2.0/24', ...basicAuth },
    [['/', login, { status: 403 }]],
  ],
  'custom-headers': [
    { 'custom-headers': 'shop/extra' },
    [['/', answering({ 'X-Team': 'theirs' }), { headers: { 'x-team': 'shop', 'x-where': 'shop.test store' } }]],
    { resources: [configMap('extra', { 'X-Team': 'shop', 'X-Where': '$host $ingress_name' })] },
  ],
  "upstream-vhost with a location's variables": [
    { 'upstream-vhost': '$service_name.$namespace.svc:$service_port' },
    [['/', {}, { sent: { host: 'blue.shop.svc:80' } }]],
  ],
  "upstream-vhost with a snippet's variable": [
    { 'upstream-vhost': '$inner', 'configuration-snippet': 'set $inner "in.$host";' },
    [['/', {}, { sent: { host: 'in.shop.test' } }]],
  ],
  'x-forwarded-prefix with variables': [
    { 'x-forwarded-prefix': '/$namespace/$http_x_site' },
    [['/', { 'X-Site': 'eu' }, { sent: { 'x-forwarded-prefix': '/shop/eu' } }]],
  ],
  'permanent-redirect with variables': [
    { 'permanent-redirect': '$scheme://new.$best_http_host$request_uri' },
    [['/a?b', {}, moved(301, 'http://new.shop.test/a?b')]],
  ],
  'app-root with variables': [{ 'app-root': '/$namespace' }, [['/', {}, moved(302, 'http://shop.test/shop')]]],
  'rewrite-target with variables and groups': [
    { 'rewrite-target': '/$host/$service_name/$1' },
    [['/app/a%20b?c=1', {}, { url: '/shop.test/blue/a%20b?c=1' }]],
    { paths: [['/app/(.*)', 'blue', 'ImplementationSpecific']] },
  ],
  "rewrite-target with variables, after a snippet's guard": [
    { 'rewrite-target': '/$host', 'configuration-snippet': 'if ($arg_bad) { return 403; }' },
    [
      ['/?bad=1', {}, { status: 403 }],
      ['/', {}, { url: '/shop.test' }],
    ],
  ],
  'rewrite-target that drops the query': [{ 'rewrite-target': '/inner?' }, [['/a?b=1', {}, { url: '/inner' }]]],
  'rewrite-target to a URL with variables': [
    { 'rewrite-target': 'https://new.$host/$1' },
    [['/a?b', {}, moved(302, 'https://new.shop.test/a?b')]],
    { paths: [['/(.*)', 'blue', 'ImplementationSpecific']] },
  ],
};

const store = (annotations, paths?, spec?) => ingress('store', nginx(annotations), paths, spec);
const serving = (annotations, ...resources) => install({ resources: [store(annotations), logins, ...resources] });

test.each(Object.entries(CASES))('%s', async (_, [annotations, steps, { paths, spec, resources = [] } = {}]) => {
  const site = await install({ resources: [store(annotations, paths, spec), logins, ...resources] });
  expect(site.problems()).toEqual([]);
  await runSteps(site, steps);
});

test.each([
  ['custom-http-errors', '404;500', 'warning'],
  ['default-backend', 'missing', 'warning'],
  ['custom-headers', 'other/headers', 'warning'],
  ['proxy-redirect-from', 'http://blue/', 'warning'],
  ['proxy-cookie-path', '/', 'warning'],
  ['server-alias', '~^www', 'warning'],
  ['server-alias', 'shop.test', 'warning'],
  ['mirror-target', 'https://$host', 'warning'],
  ['upstream-vhost', '$geoip_city', 'warning'],
  ['proxy-next-upstream', 'http_418', 'warning'],
  ['rewrite-target', '/$geoip_city', 'error'],
  ['satisfy', 'some', 'error'],
  ['ssl-passthrough', 'yes', 'error'],
  ['auth-tls-secret', 'shop/missing', 'error'],
  ['auth-tls-verify-client', 'on', 'error'],
  ['proxy-ssl-secret', 'other/logins', 'error'],
  ['enable-modsecurity', 'true', 'error'],
])('%s: %s is named in a %s', async (name, value, severity) => {
  const site = await serving({ [name]: value });
  expect(site.problems()).toMatchObject([{ severity, field: expect.stringContaining(name) }]);
  expect((await site.get()).status).toBe(severity === 'error' ? 500 : 200);
});

test('an Ingress with no trace of ingress-nginx gets none of its ways', async () => {
  const site = await install({ resources: [ingress('store', {}, undefined, withTls)] });
  await runSteps(site, [
    ['https:/', {}, { sent: { 'x-request-id': null }, headers: { 'strict-transport-security': null } }],
  ]);
});

test("what a data plane of 0.1.0 lacks, and is no guard, stays out of a route's plugins", async () => {
  const site = await serving({ 'custom-http-errors': 404, 'limit-rate': 1, 'enable-access-log': false });
  expect(site.objects('routes').map(({ plugins }) => plugins)).toEqual([undefined]);
});

test('error pages cover a backend that is down, and give way to plain text when theirs is', async () => {
  const down = service('down', Number((await closedAddress()).split(':')[1]));
  const paths = [['/', 'down']];
  const site = await install({
    resources: [store({ 'custom-http-errors': 502, 'default-backend': 'green' }, paths), ...down],
  });
  await runSteps(site, [['/', {}, { status: 502, backend: 'green' }]]);
  await site.apply(store({ 'custom-http-errors': 502, 'default-backend': 'down' }, paths));
  await runSteps(site, [['/', {}, { status: 502, text: '502 Bad Gateway\n' }]]);
});

test.each([
  ['$request_uri', {}, { url: '/cart?a=1', body: 'order' }],
  ['/copies$request_uri', { 'mirror-host': 'copy.test' }, { url: '/copies/cart?a=1', host: 'copy.test' }],
  ['/$request_uri', { 'mirror-request-body': 'off' }, { url: '/cart?a=1', body: '' }],
])('mirror-target %s %o', async (tail, more, expected) => {
  const copies = [];
  const handler = async (copy, response) => {
    copies.push({ url: copy.url, host: copy.headers.host, body: Buffer.concat(await copy.toArray()).toString() });
    response.end();
  };
  const mirror = await startBackend({ handler });
  const site = await serving({ 'mirror-target': mirror.url + tail, ...more });
  expect((await site.get('/cart?a=1', {}, post)).json.body).toBe('order');
  await expect.poll(() => copies).toMatchObject([{ host: mirror.address, ...expected }]);
});

test('limit-rate slows what comes after limit-rate-after', async () => {
  const site = await serving({ 'limit-rate': 100, 'limit-rate-after': 1000 });
  const start = performance.now();
  // At the limit, the first part alone would take ten seconds.
  expect((await site.get('/', { 'X-Size': 1040 * 1024 })).json.padding).toHaveLength(1040 * 1024);
  expect(performance.now() - start).toBeGreaterThan(290);
  expect(performance.now() - start).toBeLessThan(9000);
});

test('enable-access-log leaves out the lines of its Ingress', async () => {
  const site = await serving({ 'enable-access-log': false }, ingress('other', {}, [['/other', 'green']]));
  await runSteps(site, [
    ['/', {}, blue],
    ['/other', {}, { backend: 'green' }],
  ]);
  expect(await site.logLines(2)).toEqual([expect.stringContaining('/other')]);
});

test.each([
  [{ 'proxy-next-upstream': 'error http_503' }, 'GET', 3],
  [{ 'proxy-next-upstream': 'http_503', 'proxy-next-upstream-tries': 2 }, 'GET', 2],
  [{ 'proxy-next-upstream': 'http_503' }, 'POST', 1],
  [{ 'proxy-next-upstream': 'http_503 non_idempotent' }, 'POST', 3],
  [{ 'proxy-next-upstream': 'http_502' }, 'GET', 1],
])('%o sends a %s that gets 503 %i times', async (annotations, method, tries) => {
  const site = await serving(annotations);
  await runSteps(site, [['/', { 'X-Status': 503 }, { status: 503, backend: 'blue' }, { method }]]);
  expect(site.seenBy('blue')).toHaveLength(tries);
});

test.each([
  ['error', 3],
  ['timeout', 1],
  ['off', 1],
])('proxy-next-upstream: %s tries a refused connection %i times', async (cases, tries) => {
  const down = service('down', Number((await closedAddress()).split(':')[1]));
  const site = await install({ resources: [store({ 'proxy-next-upstream': cases }, [['/', 'down']]), ...down] });
  expect((await site.get()).headers['x-apisix-upstream-status'].split(',')).toHaveLength(tries);
});

test('proxy-next-upstream-timeout ends the tries', async () => {
  const site = await serving({
    'proxy-next-upstream': 'timeout',
    'proxy-next-upstream-timeout': 1,
    'proxy-read-timeout': 1,
  });
  expect((await site.get('/', { 'X-Hang': 'yes' })).status).toBe(504);
  expect(site.seenBy('blue')).toHaveLength(1);
});

describe('with auth-url', () => {
  async function judged(annotations, ...resources) {
    const asked = [];
    const handler = ({ headers }, response) => {
      asked.push(headers);
      const own = headers['x-renew'] ? { 'Set-Cookie': 'session=2' } : {};
      response.writeHead(headers['x-token'] === 'good' ? 200 : 401, { 'X-User': 'ann', ...own }).end();
    };
    const judge = await startBackend({ handler });
    const site = await serving(
      { 'auth-url': judge.url, 'auth-response-headers': 'X-User', ...annotations },
      ...resources,
    );
    return { site, asked };
  }
  const [good, bad] = [{ 'X-Token': 'good' }, { 'X-Token': 'bad' }];
  const admitted = { ...blue, sent: { 'x-user': 'ann' } };

  test('auth-proxy-set-headers go to the service alone, and fail closed without their ConfigMap', async () => {
    const { site, asked } = await judged({ 'auth-proxy-set-headers': 'asking' });
    await runSteps(site, [['/', good, { status: 500 }]]);
    await site.apply(configMap('asking', { 'X-Realm': '$namespace $request_method' }));
    await runSteps(site, [['/', good, { ...blue, sent: { 'x-realm': null } }]]);
    expect(asked).toMatchObject([
      { 'x-realm': 'shop GET', 'x-request-id': site.seenBy('blue')[0].headers['x-request-id'] },
    ]);
  });

  test('auth-cache-key reuses the answers that auth-cache-duration lists, unless they set a cookie', async () => {
    const { site, asked } = await judged({ 'auth-cache-key': '$http_x_token', 'auth-cache-duration': '200 202 10m' });
    await runSteps(site, [
      ['/', { ...good, 'X-Renew': 'yes' }, admitted],
      ['/', good, admitted],
      ['/a', good, { ...admitted, headers: { 'set-cookie': null } }],
    ]);
    expect(asked).toHaveLength(2);
    await runSteps(site, [
      ['/', bad, { status: 401 }],
      ['/', bad, { status: 401 }],
    ]);
    expect(asked).toHaveLength(4);
  });

  test('auth-signin takes the variables of the location and of a snippet, where the paths agree on them', async () => {
    const annotations = {
      'auth-signin': 'https://login.test/$namespace/$service_name/$tier?rd=x',
      'configuration-snippet': 'set $tier gold;',
    };
    const { site } = await judged(annotations);
    await runSteps(site, [['/', bad, moved(302, 'https://login.test/shop/blue/gold?rd=x')]]);
    await site.apply(
      store({ ...annotations, 'auth-url': 'http://127.0.0.1:1/' }, [
        ['/', 'blue'],
        ['/b', 'green'],
      ]),
    );
    expect(site.problems()).toMatchObject([{ severity: 'error', message: expect.stringContaining('$service_name') }]);
  });

  test('satisfy any takes a login in its place, and no forged name with it', async () => {
    const { site } = await judged({ satisfy: 'any', ...basicAuth });
    await runSteps(site, [
      ['/', good, admitted],
      ['/', { ...login, 'X-User': 'root' }, { ...blue, sent: { 'x-user': null } }],
      ['/', bad, { status: 401 }],
    ]);
  });
});

test.each([
  ['ExternalName', { type: 'ExternalName', externalName: 'localhost' }],
  ['headless', { clusterIP: 'None' }],
  ['NodePort', { type: 'NodePort' }],
  ['LoadBalancer', { type: 'LoadBalancer' }],
])("a Service of the sort %s is served, with the client's Host", async (_, spec) => {
  const { port } = await startBackend({ name: 'typed' });
  const [typed, slice] = service('typed', port);
  typed.spec = { ...spec, ports: [{ name: 'web', port }] };
  slice.ports[0].name = 'web';
  const byName = store({ 'use-regex': false }, [['/', 'typed']]);
  byName.spec.rules[0].http.paths[0].backend.service.port = { name: 'web' };
  const site = await install({ resources: [byName, typed, ...(spec.externalName ? [] : [slice])] });
  await runSteps(site, [['/', {}, { backend: 'typed', sent: { host: 'shop.test' } }]]);
});

test('paths match as the list of differences says', async () => {
  const paths = [
    ['/prefix/', 'blue'],
    ['/plain/', 'blue', 'ImplementationSpecific'],
  ];
  const site = await install({
    resources: [store({ 'use-regex': false }, paths), ingress('any', {}, [['/', 'green']], { host: '' })],
  });
  await runSteps(site, [
    ['/prefix', {}, blue],
    ['/plain/a', {}, blue],
    ['/plain', {}, { backend: 'green' }],
  ]);
});
