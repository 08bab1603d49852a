import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { apisix, ingress, nginx, serve, service } from './cluster.ts';

const SPECIFIC = 'ImplementationSpecific';

test('rewrite-target makes every path of its host a regular expression, the longest first', async () => {
  const annotations = nginx({ 'rewrite-target': '/$2', 'upstream-vhost': 'inner.test', 'x-forwarded-prefix': '/api' });
  const { request, answers } = await serve(
    ingress('api', annotations, [['/api(/|$)(.*)', 'green', SPECIFIC]]),
    ingress('plain', {}, [
      ['/api', 'blue'],
      ['/api/internal/metrics', 'blue'],
    ]),
  );
  expect((await request('/API/a%20b?x=1')).json).toMatchObject({
    backend: 'green',
    url: '/a%20b?x=1',
    headers: { host: 'inner.test', 'x-forwarded-prefix': '/api' },
  });
  expect(await answers('/api/internal/METRICS', '/apiary', '/v1/api')).toEqual(['blue', 404, 404]);
});

test('a rewrite replaces the whole path, unless the path is its own target', async () => {
  const paths = [
    ['/', 'blue'],
    ['/old', 'green'],
  ];
  const { request } = await serve(ingress('store', nginx({ 'rewrite-target': '/' }), paths));
  expect((await request('/style.css')).json.url).toBe('/style.css');
  expect((await request('/older/page')).json).toMatchObject({ backend: 'green', url: '/' });
});

test('redirects', async () => {
  const tls = [{ hosts: ['shop.test'] }];
  const challenge = '/.well-known/acme-challenge/token';
  const paths = [
    ['/on', 'blue'],
    [challenge, 'green', SPECIFIC],
  ];
  const { request, answers } = await serve(
    ingress('on', nginx({ 'whitelist-source-range': '127.0.0.0/8' }), paths, { tls }),
    ingress('off', nginx({ 'ssl-redirect': false, 'app-root': '/off' }), [['/off', 'blue']], { tls }),
    ingress('apisix', {}, [['/apisix', 'blue']], { tls }),
    ingress('moved', nginx({ 'permanent-redirect': 'https://new.test$request_uri' }), [['/moved', 'absent']]),
    ingress('forced', nginx({ 'force-ssl-redirect': true }), undefined, { host: 'forced.test' }),
  );
  const redirect = async (...args) => {
    const { status, headers } = await request(...args);
    return `${status} ${headers.location}`;
  };
  expect(await redirect('/on?a=1', { 'X-Forwarded-Proto': 'https' })).toBe('308 https://shop.test/on?a=1');
  expect(await redirect('/x', { Host: 'forced.test' })).toBe('308 https://forced.test/x');
  expect(await redirect('/')).toBe('302 http://shop.test/off');
  expect(await redirect('/moved/1?a=1')).toBe('301 https://new.test/moved/1?a=1');
  expect(await answers('/off', '/apisix', challenge)).toEqual(['blue', 'blue', 'green']);
});

test('proxy-body-size counts in units of 1024', async () => {
  const { answer } = await serve(ingress('store', nginx({ 'proxy-body-size': '1K' })));
  const post = (length) => answer('/', {}, { method: 'POST', body: 'x'.repeat(length) });
  expect([await post(1024), await post(1025)]).toEqual(['blue', 413]);
});

test('the paths of an Ingress share one rate limit, with a burst', async () => {
  const paths = [
    ['/a', 'blue'],
    ['/b', 'blue'],
  ];
  const { answers } = await serve(
    ingress('store', nginx({ 'limit-rpm': 1, 'limit-burst-multiplier': 2 }), paths),
    ingress('free', nginx({ 'limit-rpm': 1, 'limit-whitelist': '127.0.0.1' }), [['/free', 'green']]),
  );
  expect((await answers('/a', '/b', '/a', '/b')).sort()).toEqual([503, 'blue', 'blue', 'blue']);
  expect(new Set(await answers(...Array(8).fill('/free')))).toEqual(new Set(['green']));
});

test('CORS allows credentials for listed origins only', async () => {
  const { request } = await serve(
    ingress('open', nginx({ 'enable-cors': true })),
    ingress('some', nginx({ 'enable-cors': true, 'cors-allow-origin': 'https://*.app.test' }), [['/some', 'blue']]),
  );
  const allowed = async (path, Origin) => {
    const { headers } = await request(path, { Origin }, { method: 'OPTIONS' });
    return [headers['access-control-allow-origin'], headers['access-control-allow-credentials']];
  };
  expect(await allowed('/', 'https://any.test')).toEqual(['*', undefined]);
  expect(await allowed('/some', 'https://eu.app.test')).toEqual(['https://eu.app.test', 'true']);
  expect(await allowed('/some', 'https://eu.app.test.other.test')).toEqual([undefined, undefined]);
});

test('a canary is chosen by header, then cookie, then weight, and has the guards of its main Ingress', async () => {
  const rules = { canary: true, 'canary-by-header': 'X-Try', 'canary-by-cookie': 'try' };
  const canary = (more) => ingress('canary', nginx({ ...rules, ...more }), [['/', 'green']]);
  const { answer, answers, apply } = await serve(ingress('main'), canary({ 'canary-weight': 25 }));
  expect(await answer('/', { 'X-Try': 'always', Cookie: 'try=never' })).toBe('green');
  expect(await answer('/', { 'X-Try': 'never', Cookie: 'try=always' })).toBe('blue');
  expect(await answer('/', { 'X-Try': 'maybe', Cookie: 'try=always' })).toBe('green');
  expect((await answers('/', '/', '/', '/')).sort()).toEqual(['blue', 'blue', 'blue', 'green']);

  await apply(canary({ 'canary-by-header-pattern': '^eu-' }));
  expect([await answer('/', { 'X-Try': 'eu-1' }), await answer('/', { 'X-Try': 'always' })]).toEqual(['green', 'blue']);
  await apply(canary({ 'whitelist-source-range': '10.0.0.0/8' }));
  expect([await answer('/', { 'X-Try': 'always' }), await answer('/')]).toEqual([500, 'blue']);
  await apply(ingress('main', nginx({ 'whitelist-source-range': '10.0.0.0/8' })), canary({}));
  expect(await answer('/', { 'X-Try': 'always' })).toBe(403);
});

test('cookie affinity keeps a client on one pod', async () => {
  const pods = await Promise.all(['one', 'two'].map((name) => startBackend({ name })));
  const annotations = nginx({ affinity: 'cookie', 'session-cookie-max-age': 600 });
  const { request, answer } = await serve(
    ingress('store', annotations, [['/cart', 'pair']]),
    ...service('pair', ...pods.map(({ port }) => port)),
  );
  const { json, headers } = await request('/cart');
  const [line] = headers['set-cookie'];
  expect(line).toMatch(/^INGRESSCOOKIE=[^;]+; Path=\/cart; HttpOnly; Max-Age=600$/);
  const again = () => answer('/cart', { Cookie: line.split(';')[0] });
  expect([await again(), await again(), await again()]).toEqual(Array(3).fill(json.backend));
});

test('an annotation that is not honoured closes its paths only if it may guard them', async () => {
  const { answers } = await serve(
    ingress('all'),
    ingress('snippet', nginx({ 'configuration-snippet': 'secure_link_secret word;' }), [['/snippet', 'green']]),
    ingress('buffer', nginx({ 'proxy-buffer-size': '8k' }), [['/buffer', 'green']]),
  );
  expect(await answers('/snippet', '/buffer')).toEqual([500, 'green']);
});

test('proxy-request-buffering and proxy-buffering become labels, which an older data plane passes over', async () => {
  const annotations = nginx({ 'proxy-request-buffering': 'off', 'proxy-buffering': 'on' });
  const { request, finished, problems } = await serve(ingress('store', annotations));
  const { json } = await request('/', { 'Transfer-Encoding': 'chunked' }, { method: 'POST', body: 'a' });
  expect(json.headers['transfer-encoding']).toBe('chunked');
  const { labels, plugins = {} } = finished[0].route.config;
  expect(labels).toEqual({ 'sluice/request-buffering': 'off', 'sluice/response-buffering': 'on' });
  expect(Object.keys(plugins).join()).not.toMatch(/proxy-/);
  expect(problems).toEqual([]);
});

test('rewrite-target leaves the rest of the path as it came', async () => {
  const { request } = await serve(
    ingress('store', nginx({ 'rewrite-target': '/$2' }), [['/mq(/|$)(.*)', 'blue', SPECIFIC]]),
  );
  expect((await request('/mq/api/queues/%2F/jobs')).json.url).toBe('/api/queues/%2F/jobs');
});

test('the session-cookie annotations shape the cookie', async () => {
  const parts = { name: 'pod', path: '/shop', domain: 'shop.test', samesite: 'Strict', secure: true, expires: 90 };
  const named = Object.fromEntries(Object.entries(parts).map(([part, value]) => [`session-cookie-${part}`, value]));
  const { request } = await serve(ingress('store', nginx({ affinity: 'cookie', ...named })));
  const [pair, ...attributes] = (await request('/')).headers['set-cookie'][0].split('; ');
  expect(pair).toMatch(/^pod=/);
  expect(attributes.sort()).toEqual([
    'Domain=shop.test',
    'HttpOnly',
    'Max-Age=90',
    'Path=/shop',
    'SameSite=Strict',
    'Secure',
  ]);
});

test('the cors annotations shape the answers', async () => {
  const { request } = await serve(
    ingress(
      'store',
      nginx({
        'enable-cors': true,
        'cors-allow-origin': 'https://app.test',
        'cors-allow-methods': 'PUT',
        'cors-allow-headers': 'X-In',
        'cors-expose-headers': 'X-Out',
        'cors-allow-credentials': false,
        'cors-max-age': 7,
      }),
    ),
  );
  const Origin = 'https://app.test';
  const { headers } = await request('/', { Origin, 'Access-Control-Request-Method': 'PUT' }, { method: 'OPTIONS' });
  expect(headers).toMatchObject({
    'access-control-allow-methods': 'PUT',
    'access-control-allow-headers': 'X-In',
    'access-control-max-age': '7',
  });
  expect(headers).not.toHaveProperty('access-control-allow-credentials');
  expect((await request('/', { Origin })).headers['access-control-expose-headers']).toBe('X-Out');
});

test.each([
  [{ 'temporal-redirect': 'https://new.test/' }, 302],
  [{ 'temporal-redirect': 'https://new.test/', 'temporal-redirect-code': 307 }, 307],
  [{ 'permanent-redirect': 'https://new.test/', 'permanent-redirect-code': 308 }, 308],
])('%j redirects with %i', async (annotations, status) => {
  const { request } = await serve(ingress('store', nginx(annotations)));
  expect(await request('/')).toMatchObject({ status, headers: { location: 'https://new.test/' } });
});

test('canary-by-header-value names the value, and canary-weight-total the whole', async () => {
  const rules = {
    canary: true,
    'canary-by-header': 'X-Try',
    'canary-by-header-value': 'yes',
    'canary-weight': 1,
    'canary-weight-total': 2,
  };
  const { answer, answers } = await serve(ingress('main'), ingress('canary', nginx(rules), [['/', 'green']]));
  expect([await answer('/', { 'X-Try': 'yes' }), await answer('/', { 'X-Try': 'yes' })]).toEqual(['green', 'green']);
  expect((await answers('/', '/', '/', '/')).sort()).toEqual(['blue', 'blue', 'green', 'green']);
});

test("the main Ingress's ai-proxy does not answer the share of a canary whose guard is not honoured", async () => {
  const { url } = await startBackend({ name: 'provider' });
  const config = {
    provider: 'openai-compatible',
    auth: { header: { Authorization: 'k' } },
    override: { endpoint: url },
  };
  const { answer } = await serve(
    {
      apiVersion: 'apisix.apache.org/v2',
      kind: 'ApisixPluginConfig',
      metadata: { namespace: 'shop', name: 'ai' },
      spec: { ingressClassName: 'apisix', plugins: [{ name: 'ai-proxy', config }] },
    },
    ingress('main', apisix({ 'plugin-config-name': 'ai' })),
    ingress('canary', nginx({ canary: true, 'canary-weight': 50, 'whitelist-source-range': '10.0.0.0/8' }), [
      ['/', 'green'],
    ]),
  );
  const body = JSON.stringify({ model: 'm', messages: [{ role: 'user', content: 'hello' }] });
  const chat = () => answer('/', { 'Content-Type': 'application/json' }, { method: 'POST', body });
  expect([await chat(), await chat()].sort()).toEqual([500, 'provider']);
});
