import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { brotliDecompressSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { collectMetrics } from '../../../../dataplane/sdk/metrics.ts';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { connectTls } from '../../../support/secure.ts';
import { base, ingress, nginx, service } from './cluster.ts';
import { answering, basicAuth, configMap, install, login, logins, runSteps, withTls } from './installation.ts';

const blue = { status: 200, backend: 'blue' };
const refused = { status: 403 };
const hsts = (value) => [['https:/', {}, { headers: { 'strict-transport-security': value } }]];
const coded = (accepted, coding, headers = {}) => [
  '/',
  { 'Accept-Encoding': accepted, 'X-Size': 300, ...headers },
  { headers: { 'content-encoding': coding } },
];
const proxied = { 'X-Forwarded-For': '192.0.2.9', 'X-Forwarded-Proto': 'https', 'CF-Connecting-IP': '192.0.2.7' };
const client = (address, more = {}) => [['/', proxied, { sent: { 'x-real-ip': address, ...more } }]];
const tooLong = { method: 'POST', body: 'x'.repeat(2000) };
const cookie = answering({ 'Set-Cookie': 'a=1; Domain=in; Path=/in', Location: 'http://in/a' });

/** Each case: the keys, the steps, and what else the Ingress or the cluster has. */
const CASES = [
  [
    { 'hsts-max-age': 60, 'hsts-include-subdomains': false, 'hsts-preload': true },
    hsts('max-age=60; preload'),
    { spec: withTls },
  ],
  [{ hsts: false }, hsts(null), { spec: withTls }],
  [{ 'enable-real-ip': true }, client('192.0.2.9', { 'x-forwarded-proto': 'http', 'x-forwarded-for': '192.0.2.9' })],
  [{ 'use-forwarded-headers': true }, client('192.0.2.9', { 'x-forwarded-proto': 'https', 'x-scheme': 'https' })],
  [
    { 'use-forwarded-headers': true, 'proxy-real-ip-cidr': '10.0.0.0/8' },
    client('127.0.0.1', { 'x-forwarded-proto': 'http' }),
  ],
  [{ 'enable-real-ip': true, 'forwarded-for-header': 'CF-Connecting-IP' }, client('192.0.2.7')],
  [
    { 'use-forwarded-headers': true, 'compute-full-forwarded-for': true, 'proxy-real-ip-cidr': '10.0.0.0/8' },
    client('127.0.0.1', { 'x-forwarded-for': '192.0.2.9, 127.0.0.1' }),
  ],
  [
    { 'generate-request-id': false, 'proxy-add-original-uri-header': true },
    [['/a?b', {}, { sent: { 'x-request-id': null, 'x-original-uri': '/a?b' } }]],
  ],
  [
    { 'hide-headers': 'Server,X-Powered-By' },
    [
      [
        '/',
        answering({ Server: 'php', 'X-Powered-By': 'php', 'X-Kept': '1' }),
        { headers: { server: null, 'x-powered-by': null, 'x-kept': '1' } },
      ],
    ],
  ],
  [
    { 'add-headers': 'shop/added', 'proxy-set-headers': 'shop/sent' },
    [['/', { 'X-Served': 'forged' }, { headers: { 'x-frame-options': 'DENY' }, sent: { 'x-served': 'store http' } }]],
    {
      resources: [
        configMap('added', { 'X-Frame-Options': 'DENY' }),
        configMap('sent', { 'X-Served': '$ingress_name $scheme' }),
      ],
    },
  ],
  [{ 'whitelist-source-range': '192.0.2.0/24' }, [['/', {}, refused]]],
  [
    { 'whitelist-source-range': '192.0.2.0/24' },
    [['/', {}, blue]],
    { annotations: { 'allowlist-source-range': '127.0.0.1' } },
  ],
  [{ 'allowlist-source-range': '192.0.2.0/24' }, [['/', {}, refused]]],
  [{ 'denylist-source-range': '127.0.0.1' }, [['/', {}, refused]]],
  [{ 'block-cidrs': '127.0.0.0/8' }, [['/', {}, refused]], { annotations: { 'allowlist-source-range': '127.0.0.1' } }],
  [
    { 'block-user-agents': '~*badbot, ~^Curl,Exact/1.0', 'block-referers': '~spam\\.test' },
    [
      ...['A BadBot', 'Curl/8', 'exact/1.0'].map((agent) => ['/', { 'User-Agent': agent }, refused]),
      ...['curl/8', 'Exact/1.0 more'].map((agent) => ['/', { 'User-Agent': agent }, blue]),
      ['/', { Referer: 'http://spam.test/' }, refused],
      ['/', {}, blue],
    ],
  ],
  [
    { 'force-ssl-redirect': true, 'http-redirect-code': 301 },
    [['/a', {}, { status: 301, headers: { location: 'https://shop.test/a' } }]],
  ],
  [{ 'force-ssl-redirect': true }, [['/', {}, blue]], { annotations: { 'force-ssl-redirect': false } }],
  [{ 'ssl-redirect': false }, [['/', {}, blue]], { spec: withTls, annotations: { 'use-regex': false } }],
  [
    { 'force-ssl-redirect': true, 'no-tls-redirect-locations': '/plain' },
    [
      ['/plain/a', {}, blue],
      ['/', {}, { status: 308 }],
    ],
    {
      paths: [
        ['/', 'blue'],
        ['/plain/a', 'blue'],
      ],
    },
  ],
  [
    { 'no-auth-locations': '/open' },
    [
      ['/open', login, { ...blue, sent: { authorization: login.Authorization } }],
      ['/', {}, { status: 401 }],
    ],
    {
      annotations: basicAuth,
      paths: [
        ['/', 'blue'],
        ['/open', 'blue'],
      ],
    },
  ],
  [{ 'proxy-body-size': '1k' }, [['/', {}, { status: 413 }, tooLong]]],
  [{ 'proxy-body-size': '1k' }, [['/', {}, blue, tooLong]], { annotations: { 'proxy-body-size': 0 } }],
  [
    { 'proxy-read-timeout': 1, 'proxy-connect-timeout': 2, 'proxy-send-timeout': 3 },
    [['/', { 'X-Hang': 'yes' }, { status: 504 }]],
  ],
  [{ 'use-gzip': true }, [coded('gzip, br', 'gzip'), coded('gzip', null, answering({ 'Content-Type': 'image/png' }))]],
  [
    { 'use-gzip': true, 'gzip-types': 'image/png', 'gzip-level': 5 },
    [coded('gzip', null), coded('gzip', 'gzip', answering({ 'Content-Type': 'image/png' }))],
  ],
  [{ 'use-gzip': true, 'gzip-min-length': 5000 }, [coded('gzip', null), coded('gzip', 'gzip', { 'X-Size': 5000 })]],
  [
    { 'use-gzip': true, 'enable-brotli': true, 'brotli-level': 5, 'brotli-min-length': '1k' },
    [coded('gzip, br', 'br', { 'X-Size': 1024 }), coded('gzip, br', 'gzip')],
  ],
  [{ 'enable-brotli': true, 'brotli-types': 'text/css' }, [coded('br', null)]],
  [
    { 'custom-http-errors': '404' },
    [['/', { 'X-Status': 404 }, { status: 404, backend: 'green' }]],
    { options: { defaultBackend: 'shop/green' } },
  ],
  [
    { 'custom-http-errors': '404' },
    [['/', { 'X-Status': 404 }, { backend: 'blue' }]],
    { annotations: { 'custom-http-errors': '' } },
  ],
  [
    {
      'proxy-cookie-domain': 'in out',
      'proxy-cookie-path': '/in /',
      'proxy-redirect-from': 'http://in',
      'proxy-redirect-to': 'http://out',
    },
    [['/', cookie, { headers: { 'set-cookie': ['a=1; Domain=out; Path=/'], location: 'http://out/a' } }]],
  ],
  [
    {
      'proxy-next-upstream': 'http_503',
      'proxy-next-upstream-tries': 2,
      'proxy-next-upstream-timeout': 60,
      'retry-non-idempotent': true,
    },
    [['/', { 'X-Status': 503 }, { headers: { 'x-apisix-upstream-status': '503, 503' } }, { method: 'POST' }]],
  ],
  [
    { 'limit-req-status-code': 429 },
    [
      ['/', {}, blue],
      ['/', {}, blue],
      ['/', {}, { status: 429 }],
    ],
    { annotations: { 'limit-rpm': 1, 'limit-burst-multiplier': 1 } },
  ],
  [
    { 'proxy-request-buffering': 'on' },
    [['/', { 'Transfer-Encoding': 'chunked' }, { sent: { 'content-length': '2000' } }, tooLong]],
  ],
  [
    { 'proxy-request-buffering': 'off' },
    [['/', { 'Transfer-Encoding': 'chunked' }, { sent: { 'content-length': null } }, tooLong]],
  ],
  [
    { 'location-snippet': 'more_set_headers "X-All: 1";' },
    [['/', {}, { headers: { 'x-all': '1', 'x-own': '1' } }]],
    { annotations: { 'configuration-snippet': 'more_set_headers "X-Own: 1";' } },
  ],
  [{ 'allow-snippet-annotations': true, 'server-tokens': false, 'whitelist-source-range': '' }, [['/', {}, blue]]],
];

function installWith(keys, { annotations = {}, paths, spec, resources = [], options } = {}) {
  return install({
    keys,
    options,
    resources: [ingress('store', nginx(annotations), paths, spec), logins, ...resources],
  });
}

test.each(CASES.map(([keys, ...rest]) => [JSON.stringify(keys), keys, ...rest]))(
  '%s',
  async (_, keys, steps, more?) => {
    const site = await installWith(keys, more);
    expect(site.problems()).toEqual([]);
    await runSteps(site, steps);
  },
);

test.each([
  ['worker-processes', '4', 'warning'],
  ['proxy-buffer-size', '16k', 'warning'],
  ['enable-ocsp', 'true', 'warning'],
  ['nginx-status-ipv4-whitelist', '10.0.0.0/8', 'warning'],
  ['never-heard-of', 'x', 'warning'],
  ['hsts-max-age', 'long', 'warning'],
  ['proxy-body-size', 'large', 'warning'],
  ['ssl-ciphers', 'NO-SUCH-CIPHER', 'warning'],
  ['add-headers', 'shop/missing', 'warning'],
  ['enable-auth-access-log', 'true', 'warning'],
  ['http-snippet', 'map $host $tier { default gold; } proxy_cache_path /tmp/c keys_zone=c:1m;', 'warning'],
  ['enable-modsecurity', 'true', 'error'],
  ['http-snippet', 'deny all;', 'error'],
  ['server-snippet', 'deny all;', 'error'],
  ['whitelist-source-ranges', '10.0.0.0/8', 'error'],
  ['whitelist-source-range', '10.0.0.0/33', 'error'],
  ['block-user-agents', '~(', 'error'],
  ['proxy-real-ip-cidr', 'balancer', 'error'],
  ['global-auth-url', 'ftp://judge', 'error'],
  ['proxy-set-headers', 'shop/missing', 'error'],
])('%s: %s is named in a %s', async (key, value, severity) => {
  const site = await installWith({ [key]: value });
  const named = { severity, message: expect.stringContaining(`ConfigMap edge/nginx: data[${key}]`) };
  expect(site.problems()).toMatchObject([
    { of: 'apisix', ...named },
    ...(severity === 'error' ? [{ of: 'store', ...named }] : []),
  ]);
  expect((await site.get()).status).toBe(severity === 'error' ? 500 : 200);
});

test('an edit takes effect, and a ConfigMap that is gone fails closed', async () => {
  const site = await installWith({ 'denylist-source-range': '127.0.0.1' });
  await runSteps(site, [['/', {}, refused]]);
  await site.apply(configMap('nginx', {}, 'edge'));
  await runSteps(site, [['/', {}, blue]]);
  await site.delete(configMap('nginx', {}, 'edge'));
  await runSteps(site, [['/', {}, { status: 500 }]]);
});

test("a class that asks for APISIX's ways is left alone", async () => {
  const ingressClass = structuredClone(base.find(({ kind }) => kind === 'IngressClass'));
  ingressClass.metadata.annotations = { 'sluice/ingress-defaults': 'apisix' };
  await runSteps(await installWith({ 'block-cidrs': '127.0.0.1' }, { resources: [ingressClass] }), [['/', {}, blue]]);
});

test('allow-snippet-annotations: false refuses snippets', async () => {
  const site = await installWith(
    { 'allow-snippet-annotations': false },
    { annotations: { 'configuration-snippet': 'return 204;' } },
  );
  await runSteps(site, [['/', {}, { status: 500 }]]);
});

test('global-allowed-response-headers bounds custom-headers', async () => {
  const more = { annotations: { 'custom-headers': 'extra' }, resources: [configMap('extra', { 'X-Team': 'shop' })] };
  await runSteps(await installWith({ 'global-allowed-response-headers': 'X-Other' }, more), [
    ['/', {}, { headers: { 'x-team': null } }],
  ]);
});

test('global-auth-url guards every Ingress that has no auth-url and does not decline it', async () => {
  const asked = [];
  const handler = ({ url, method, headers }, response) => {
    asked.push({ method, back: headers['x-auth-request-redirect'] });
    response.writeHead(url === '/own' || headers['x-token'] ? 200 : 401, { 'X-User': 'ann' }).end();
  };
  const judge = await startBackend({ handler });
  const keys = {
    'global-auth-url': judge.url,
    'global-auth-method': 'POST',
    'global-auth-signin': 'https://login.test/',
    'global-auth-signin-redirect-param': 'to',
    'global-auth-response-headers': 'X-User',
    'global-auth-request-redirect': '/back',
    'global-auth-always-set-cookie': true,
    'global-auth-cache-key': '$http_x_token',
    'global-auth-cache-duration': '200 1m',
  };
  const open = ingress('open', nginx({ 'enable-global-auth': false }), [['/open', 'blue']]);
  const own = ingress('own', nginx({ 'auth-url': `${judge.url}/own` }), [['/own', 'blue']]);
  const site = await installWith(keys, { resources: [open, own] });
  const admitted = ['/', { 'X-Token': 'a' }, { sent: { 'x-user': 'ann' } }];
  await runSteps(site, [
    ['/', {}, { status: 302, headers: { location: 'https://login.test/?to=http%3A%2F%2Fshop.test%2F' } }],
    admitted,
    admitted,
    ['/open', {}, blue],
  ]);
  expect(asked).toEqual(Array(2).fill({ method: 'POST', back: '/back' }));
  await runSteps(site, [['/own', {}, { ...blue, sent: { 'x-user': null } }]]);
  expect(site.problems()).toEqual([]);
});

test('the keys for backends reach the upstream and the route', async () => {
  const site = await installWith({
    'load-balance': 'ewma',
    'upstream-keepalive-connections': 7,
    'upstream-keepalive-timeout': 9,
    'upstream-keepalive-requests': 1,
    'proxy-buffering': 'on',
    'limit-rate': 5,
    'limit-rate-after': 10,
  });
  expect(site.objects('upstreams')).toMatchObject([
    { type: 'ewma', keepalive_pool: { size: 7, idle_timeout: 9, requests: 1 } },
  ]);
  expect(site.objects('routes')).toMatchObject([
    {
      labels: { 'sluice/response-buffering': 'on' },
      optional_plugins: { 'limit-rate': { rate: 5120, after: 10_240 } },
    },
  ]);
  await runSteps(site, [['/', {}, blue]]);
});

test('limit-conn-status-code answers a request past the limit', async () => {
  const site = await installWith({ 'limit-conn-status-code': 429 }, { annotations: { 'limit-connections': 1 } });
  const leaving = new AbortController();
  const held = site.get('/', { 'X-Hang': 'yes' }, { signal: leaving.signal });
  await expect.poll(() => site.seenBy('blue')).toHaveLength(1);
  await runSteps(site, [['/', {}, { status: 429 }]]);
  leaving.abort();
  await expect(held).rejects.toThrow();
});

test("service-upstream sends to the Service's own address", async () => {
  const { port } = await startBackend({ name: 'virtual' });
  const [virtual] = service('virtual');
  virtual.spec = { clusterIP: '127.0.0.1', ports: [{ port }] };
  const store = ingress('store', {}, [['/', 'virtual']]);
  store.spec.rules[0].http.paths[0].backend.service.port.number = port;
  const site = await install({ keys: { 'service-upstream': true }, resources: [store, virtual] });
  await runSteps(site, [['/', {}, { backend: 'virtual' }]]);
});

test('Brotli gives back a short body and a long one', async () => {
  const site = await installWith({ 'enable-brotli': true });
  for (const size of [100, 200_000]) {
    const { bytes } = await site.get('/', { 'Accept-Encoding': 'br', 'X-Size': size });
    expect(JSON.parse(brotliDecompressSync(bytes).toString()).padding).toHaveLength(size);
  }
});

test.each([
  [
    {
      'log-format-upstream':
        '$remote_user "$request" $status [$proxy_upstream_name] "$http_user_agent" $http_referer $http_x_forwarded_for',
    },
    'ann "GET /a HTTP/1.1" 200 [shop-blue-80] "a\\x22b" - 192.0.2.9',
  ],
  [
    {
      'log-format-upstream': '{"agent": "$http_user_agent",\n  "ingress": "$ingress_name", "from": "$http_referer"}\n',
      'log-format-escape-json': true,
    },
    '{"agent": "a\\"b", "ingress": "store", "from": ""}',
  ],
  [{ 'log-format-upstream': '$http_user_agent', 'log-format-escape-none': true }, 'a"b'],
  [{ 'skip-access-log-urls': '/a' }, undefined],
  [{ 'disable-access-log': true }, undefined],
  [{ 'disable-http-access-log': true }, undefined],
])('the log under %o', async (keys, line) => {
  const site = await installWith(keys, { annotations: basicAuth });
  await site.get('/a', { ...login, 'User-Agent': 'a"b', 'X-Forwarded-For': '192.0.2.9' });
  expect([await site.logLines(1), site.problems()]).toEqual([line ? [line] : [], []]);
});

test('a variable that the log cannot have is named, and logged as unset', async () => {
  const site = await installWith({ 'log-format-upstream': '$status $geoip_city' });
  await site.get();
  expect([await site.logLines(1), site.problems()]).toMatchObject([
    ['200 -'],
    [{ message: expect.stringContaining('$geoip_city') }],
  ]);
});

test('ssl-protocols and ssl-ciphers bound the handshake', async () => {
  const cipher = 'ECDHE-ECDSA-AES256-GCM-SHA384';
  const site = await installWith({ 'ssl-protocols': 'TLSv1.2 TLSv1.3', 'ssl-ciphers': cipher }, { spec: withTls });
  const shake = (options) => connectTls(site.ports.get(443), { servername: 'shop.test', ...options });
  expect((await shake({})).getProtocol()).toBe('TLSv1.3');
  expect((await shake({ maxVersion: 'TLSv1.2' })).getCipher().name).toBe(cipher);
  await site.apply(configMap('nginx', { 'ssl-protocols': 'TLSv1.3' }, 'edge'));
  await expect(shake({ maxVersion: 'TLSv1.2' })).rejects.toThrow();
});

/** What the port says until it closes the connection. */
async function talk(port, text) {
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  socket.write(text);
  return Buffer.concat(await socket.toArray()).toString();
}

test('the timeouts for clients close their connections', async () => {
  const site = await installWith({ 'keep-alive': 1, 'client-header-timeout': 1, 'client-body-timeout': 1 });
  const texts = [
    'GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n',
    'GET / HTTP/1.1\r\n',
    'POST / HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 9\r\n\r\n',
  ];
  const answers = await Promise.all(texts.map((text) => talk(site.ports.get(80), text)));
  expect(answers.map((answer) => answer.slice(9, 12))).toEqual(['200', '408', '408']);
}, 20_000);

const PROXY_HEADER = 'PROXY TCP4 192.0.2.9 192.0.2.1 1000 80\r\n';

test('use-proxy-protocol names the client', async () => {
  const site = await installWith({ 'use-proxy-protocol': true });
  const answer = await talk(
    site.ports.get(80),
    `${PROXY_HEADER}GET / HTTP/1.1\r\nHost: shop.test\r\nConnection: close\r\n\r\n`,
  );
  expect(answer).toContain('"x-real-ip":"192.0.2.9"');
});

test('TCP and UDP services get ports, with the PROXY protocol on either side', async () => {
  const tcp = await startRawBackend((socket) => {
    let text = '';
    socket.on('data', (chunk) => (text += chunk).endsWith('!') && socket.end(text));
  });
  const udp = createSocket('udp4').on('message', (message, from) => udp.send(message, from.port, from.address));
  await once(udp.bind(0, '127.0.0.1'), 'listening');
  const sender = createSocket('udp4');
  onTestFinished(() => [udp, sender].forEach((socket) => socket.close()));
  const [dns, dnsSlice] = service('dns', udp.address().port);
  dns.spec.ports[0].protocol = dnsSlice.ports[0].protocol = 'UDP';
  const ports = { 5432: 'shop/db:80', 5433: 'shop/db:80:PROXY:PROXY', 5434: 'shop/db', 80: 'shop/db:80' };
  const site = await install({
    options: { tcpServices: 'shop/tcp', udpServices: 'shop/udp' },
    resources: [
      configMap('tcp', ports),
      configMap('udp', { 53: 'shop/dns:80' }),
      ...service('db', tcp.port),
      dns,
      dnsSlice,
    ],
  });
  expect(await talk(site.ports.get(5432), 'hello!')).toBe('hello!');
  expect(await talk(site.ports.get(5433), `${PROXY_HEADER}hello!`)).toBe(`${PROXY_HEADER}hello!`);
  sender.send('ping', site.ports.get(53), '127.0.0.1');
  expect(String((await once(sender, 'message'))[0])).toBe('ping');
  expect(site.problems().map(({ message }) => /data\[\d+\]/.exec(message)[0])).toEqual(['data[5434]', 'data[80]']);
});

test("requests are counted under ingress-nginx's names, a canary's apart, and an edit resets nothing", async () => {
  const trial = ingress('trial', nginx({ canary: true, 'canary-by-header': 'X-Trial' }), [['/', 'green']]);
  const site = await install({ options: { metrics: true }, resources: [ingress('counted'), trial] });
  await site.get();
  await site.apply(ingress('counted', nginx({ 'proxy-body-size': '1m' })));
  await site.get();
  await site.get('/', { 'X-Trial': 'always', 'X-Status': 500 }, { method: 'PURGE' });
  await expect.poll(() => site.finished.length).toBe(3);
  const families = await collectMetrics();
  const seriesOf = (name) =>
    families
      .find((each) => each.name === `nginx_ingress_controller_${name}`)
      .values.filter(({ labels }) => labels.ingress === 'counted');
  const common = { namespace: 'shop', service: 'blue', host: 'shop.test', path: '/', controller_namespace: 'edge' };
  expect(seriesOf('requests')).toMatchObject([
    { value: 2, labels: { ...common, method: 'GET', status: 200, canary: '' } },
    { value: 1, labels: { ...common, method: '-', status: 500, canary: 'shop-green-80' } },
  ]);
  for (const name of ['request_duration_seconds', 'response_duration_seconds', 'request_size', 'response_size']) {
    expect(seriesOf(name).map(({ counts }) => counts.reduce((sum, count) => sum + count))).toEqual([2, 1]);
  }
});
