import { expect, test } from 'vitest';
import { explainOffline } from '../../../../dataplane/serve/explain/offline.ts';
import { closedAddress, startBackend } from '../../../support/backend.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';

const http = put('listeners', { id: 'http', protocol: 'HTTP', port: 80 });
const route = (id, fields) => put('routes', { id, upstream: { nodes: { '127.0.0.1:1': 1 } }, ...fields });
const ask = (changes, url, more = {}) => explainOffline([http, ...changes], { url, ...more });
const missesOf = ({ nearMisses }) => nearMisses.map(({ id, cause, reason }) => `${id} ${cause}: ${reason}`);

test('each near miss says why it lost, the nearest first', async () => {
  const explanation = await ask(
    [
      route('winner', { host: 'shop.test', uri: '/cart/items', priority: 5 }),
      route('lower', { host: 'shop.test', uri: '/cart/items', priority: 1 }),
      route('prefix', { host: 'shop.test', uri: '/cart/*' }),
      route('any-host', { uri: '/cart/items' }),
      route('post', { uri: '/cart/items', methods: ['POST'] }),
      route('vars', { uri: '/cart/*', vars: [['arg_v', '==', '2']] }),
      route('typo', { uri: '/cart/itmes' }),
      route('slash', { uri: '/cart/items/' }),
      route('host', { host: 'shop.tset', uri: '/*' }),
      route('elsewhere', { uri: '/cart/items', listeners: ['other'] }),
      route('unrelated', { uri: '/about' }),
      route('other-site', { host: 'blog.example', uri: '/*' }),
      put('listeners', { id: 'other', protocol: 'HTTP', port: 81 }),
    ],
    'http://SHOP.test/cart//items?v=1',
  );
  expect(explanation.route).toMatchObject({ id: 'winner', host: 'shop.test', path: '/cart/items' });
  expect(missesOf(explanation)).toEqual([
    'post condition: it takes POST, and the method is GET',
    'vars condition: it needs arg_v == "2", and arg_v is "1"',
    'elsewhere listener: it is attached only to HTTP port 81',
    "any-host precedence: it matches too, but the winner's host shop.test is more specific",
    "lower precedence: it matches too, but its priority 1 is below the winner's 5",
    'prefix precedence: it matches too, but an exact path goes before its /cart/*',
    'slash path: its path /cart/items/ needs the final slash',
    'typo path: its path is /cart/itmes, with "itmes" where the request has "items"',
    "host host: it takes the host shop.tset, and the request's is shop.test",
  ]);
});

test('near misses are bounded, and the rest are counted', async () => {
  const routes = Array.from({ length: 50 }, (_, index) => route(`r${index}`, { uri: '/', host: `site${index}.test` }));
  const { fault, nearMisses, omittedNearMisses } = await ask(routes, 'http://nobody.example/');
  expect([fault?.status, nearMisses.length, omittedNearMisses]).toEqual([404, 10, 40]);
});

test('conditions see the body, the client and the Host header, and credentials stay hidden', async () => {
  const routes = [
    route('body', { uri: '/', host: 'a.test', remote_addr: '10.0.0.0/8', vars: [['post_arg_plan', '==', 'pro']] }),
    route('token', { uri: '/', vars: ['OR', ['http_x_token', '==', 'hunter2'], ['arg_debug', '!', '==', 'no']] }),
  ];
  const request = { headers: { host: 'a.test', 'x-token': 'hunter3' }, body: 'plan=pro', clientAddress: '10.1.1.1' };
  const explanation = await ask(routes, 'http://b.test/?debug=no', request);
  expect(explanation).toMatchObject({ route: { id: 'body' }, request: { method: 'POST', host: 'a.test' } });
  expect(missesOf(explanation)).toEqual([
    'token condition: it needs (http_x_token == *** or arg_debug ! == "no"), and http_x_token is ***, arg_debug is "no"',
  ]);
});

test('plugins come in the order they run, each with its origin', async () => {
  const limit = { count: 1, time_window: 1 };
  const backend = { weight: 1, upstream_id: 'u', plugins: { 'proxy-rewrite': { uri: '/b' } } };
  const { plugins, backends } = await ask(
    [
      put('upstreams', { id: 'u', nodes: { '127.0.0.1:1': 1 } }),
      put('global_rules', { id: 'g', plugins: { 'limit-count': limit } }),
      put('services', { id: 's', plugins: { 'key-auth': {}, 'limit-count': limit, cors: {} } }),
      put('plugin_configs', {
        id: 'p',
        plugins: { 'limit-count': { ...limit, _meta: { filter: [['arg_a', '==', '1']] } } },
      }),
      put('routes', {
        id: 'r',
        uri: '/',
        service_id: 's',
        plugin_config_id: 'p',
        plugins: { cors: { _meta: { disable: true } }, 'proxy-rewrite': { uri: '/a' } },
        backends: [backend, { weight: 3, fault: { status: 500, reason: 'gone' } }],
      }),
    ],
    'http://a.test/',
  );
  expect(plugins.map(({ name, level, from, note }) => [name, level, from.id, note?.split(':')[0]])).toEqual([
    ['limit-count', 'global', 'g', undefined],
    ['key-auth', 'service', 's', undefined],
    ['proxy-rewrite', 'route', 'r', undefined],
    ['limit-count', 'plugin_config', 'p', 'skipped'],
    ['cors', 'route', 'r', 'disabled'],
  ]);
  expect(backends).toMatchObject([
    { share: 0.25, upstream: { id: 'u' }, plugins: [{ name: 'proxy-rewrite', level: 'backend' }] },
    { share: 0.75, fault: { reason: 'gone' } },
  ]);
});

test.each([
  ['a missing service', { service_id: 'none' }, '/'],
  ['a missing upstream', { upstream_id: 'none' }, '/'],
  ['no nodes', { upstream: { nodes: [] } }, '/'],
  ['no upstream', {}, '/'],
  ['no route', {}, '/other'],
  ['a bad escape', {}, '/%zz'],
])('with %s, it foretells the status that the gateway gives', async (_, fields, path) => {
  const gateway = await startGateway([put('routes', { id: 'r', uri: '/', ...fields })]);
  const { status } = await gateway.request(path);
  expect(status).toBeGreaterThanOrEqual(400);
  expect(gateway.dataPlane.explain({ url: gateway.url + path }).fault?.status).toBe(status);
});

test.each([
  ['http://a.test:81/', 'no HTTP listener has port 81; there is HTTP on 80, HTTPS on 443'],
  ['https://b.test/', 'no listener on port 443 takes the name "b.test"; they take a.test'],
  ['https://a.test/', 'no certificate serves the name "a.test"'],
])('%s gets no answer', async (url, reason) => {
  const secure = put('listeners', { id: 'https', protocol: 'HTTPS', port: 443, hostname: 'a.test' });
  const explanation = await ask([secure, route('r', { uri: '/' })], url);
  expect(explanation.summary).toContain(reason);
  expect([explanation.route, explanation.fault]).toEqual([undefined, undefined]);
});

test('explaining spends no quota, takes no turn and reaches no backend', async () => {
  const [a, b] = await Promise.all([startBackend({ name: 'a' }), startBackend({ name: 'b' })]);
  const upstream = { nodes: { [a.address]: 1, [b.address]: 1 } };
  const gateway = await startGateway([
    routeTo(a.address, { upstream, plugins: { 'limit-count': { count: 2, time_window: 60 } } }),
  ]);
  const first = await gateway.request('/');
  expect(gateway.dataPlane.explain({ url: gateway.url }).route?.id).toBe('route');
  const second = await gateway.request('/');
  expect([first.json.backend, second.json.backend].sort()).toEqual(['a', 'b']);
  expect(gateway.finished).toHaveLength(2);
});

test('nodes have their live health', async () => {
  const [up, down] = [(await startBackend()).address, await closedAddress()];
  const checks = {
    passive: { unhealthy: { tcp_failures: 1 } },
    active: { type: 'tcp', unhealthy: { tcp_failures: 1 } },
  };
  const gateway = await startGateway([routeTo(up, { upstream: { nodes: { [up]: 2, [down]: 1 }, checks } })]);
  await Promise.all([gateway.request('/'), gateway.request('/'), gateway.request('/')]);
  await expect
    .poll(() => gateway.dataPlane.explain({ url: gateway.url }).backends[0].nodes)
    .toEqual([
      { address: up, weight: 2, health: 'healthy' },
      { address: down, weight: 1, health: 'unhealthy' },
    ]);
});
