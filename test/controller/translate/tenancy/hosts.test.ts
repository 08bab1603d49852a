import { expect, test } from 'vitest';
import { madeOn, ofClass } from '../apisix/live.ts';
import { gateway, resource } from '../resources.ts';
import { APISIX, grant, route, startTenants } from './tenants.ts';

const apisixRoute = (path, day, hosts, paths = ['/*']) => route(path, {}, { match: { hosts, paths } }, madeOn(day));

function httpRoute(path, day, hostnames, port, value = '/') {
  const rules = [{ matches: [{ path: { type: 'PathPrefix', value } }], backendRefs: [{ name: 'site', port }] }];
  const spec = { parentRefs: [{ name: 'public', namespace: 'edge' }], hostnames, rules };
  return resource('HTTPRoute', path, { spec }, madeOn(day));
}

function ingress(path, day, host, value, annotations = {}) {
  const paths = [{ path: value, pathType: 'Prefix', backend: { service: { name: 'site', port: { name: 'http' } } } }];
  return ofClass('Ingress', path, { rules: [{ host, http: { paths } }] }, madeOn(day, { annotations }));
}

async function start(options = { exclusiveHosts: true }) {
  const tenants = await startTenants(options);
  async function servedBy(...urls) {
    const answers = await Promise.all(
      urls.map((url) => tenants.ask(url.slice(url.indexOf('/')), { host: url.split('/')[0] })),
    );
    return answers.map(({ status, json }) => (status === 200 ? json.backend : status));
  }
  return { ...tenants, servedBy };
}

test('by default a more specific path wins, whoever wrote it', async () => {
  const { apply, servedBy } = await start({ exclusiveHosts: false });
  await apply(apisixRoute('b/shop', 3, ['shop.test']), apisixRoute('a/late', 4, ['shop.test'], ['/pay']));
  expect(await servedBy('shop.test/', 'shop.test/pay')).toEqual(['b', 'a']);
});

test('the oldest namespace keeps its host from every kind, until it grants or leaves it', async () => {
  const { apply, remove, servedBy, statusOf, problemsOf, ports } = await start();
  const shop = apisixRoute('b/shop', 3, ['shop.test']);
  await apply(
    shop,
    apisixRoute('b/later', 9, ['shop.test'], ['/own']),
    apisixRoute('a/late', 4, ['SHOP.test:80', 'shop.test', 'blog.test'], ['/pay']),
    httpRoute('a/http', 5, ['shop.test'], ports.a, '/cart'),
    ingress('a/web', 6, 'shop.test', '/login'),
  );
  const urls = ['shop.test/pay', 'shop.test/cart', 'shop.test/login', 'shop.test/own', 'blog.test/pay'];
  expect(await servedBy(...urls)).toEqual(['b', 'b', 'b', 'b', 'a']);
  expect(statusOf('HTTPRoute/http').parents[0].conditions[0]).toMatchObject({
    status: 'False',
    reason: 'HostnameConflict',
  });
  for (const key of ['ApisixRoute/late', 'Ingress/web']) {
    expect(problemsOf(key)).toEqual([expect.stringMatching(/^error: .*shop.test, which belongs to the namespace b/)]);
  }
  const kind = { group: APISIX, kind: 'ApisixRoute' };
  await apply(grant('b/share', { ...kind, namespace: 'a' }, kind));
  expect(await servedBy(...urls)).toEqual(['a', 'b', 'b', 'b', 'a']);
  await remove(shop);
  expect(await servedBy(...urls)).toEqual(['a', 'a', 'a', 404, 'a']);
});

test("a wildcard owns its subdomains, and neither it nor a route without hosts reaches an older namespace's", async () => {
  const { apply, servedBy } = await start();
  await apply(
    apisixRoute('a/any', 1, undefined),
    apisixRoute('b/shop', 3, ['shop.test', '*.b.test'], ['/only']),
    apisixRoute('a/wild', 4, ['*.test']),
    apisixRoute('a/sub', 5, ['x.b.test'], ['/only']),
    apisixRoute('b/late', 6, ['new.test']),
    apisixRoute('edge/operator', 7, ['shop.test'], ['/.well-known']),
  );
  expect(await servedBy('shop.test/only', 'shop.test/else', 'x.b.test/only', 'x.b.test/else')).toEqual([
    'b',
    404,
    'b',
    404,
  ]);
  expect(await servedBy('new.test/', 'elsewhere/', 'shop.test/.well-known')).toEqual(['a', 'a', 'edge']);
});

test("a route without hostnames owns its listener's", async () => {
  const { apply, servedBy, ports } = await start();
  const listener = {
    name: 'main',
    port: 80,
    protocol: 'HTTP',
    hostname: 'shop.test',
    allowedRoutes: { namespaces: { from: 'All' } },
  };
  await apply(
    gateway('edge/public', [listener], madeOn(2)),
    httpRoute('b/shop', 3, undefined, ports.b),
    httpRoute('a/named', 4, ['*.test'], ports.a, '/pay'),
    httpRoute('a/bare', 4, undefined, ports.a, '/cart'),
  );
  expect(await servedBy('shop.test/pay', 'shop.test/cart')).toEqual(['b', 'b']);
});

test("a canary takes another namespace's requests only under a grant", async () => {
  const { apply, servedBy, problemsOf } = await start({ exclusiveHosts: false });
  const annotations = {
    'nginx.ingress.kubernetes.io/canary': 'true',
    'nginx.ingress.kubernetes.io/canary-weight': '100',
  };
  await apply(ingress('b/main', 3, 'shop.test', '/'), ingress('a/trial', 4, 'shop.test', '/', annotations));
  expect(await servedBy('shop.test/')).toEqual(['b']);
  expect(problemsOf('Ingress/trial')).toEqual([expect.stringContaining('no ReferenceGrant lets it join')]);
  const kind = { group: 'networking.k8s.io', kind: 'Ingress' };
  await apply(grant('b/trial', { ...kind, namespace: 'a' }, kind));
  expect(await servedBy('shop.test/')).toEqual(['a']);
});
