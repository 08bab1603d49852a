import { expect, test } from 'vitest';
import { startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { scratchFolder } from '../../support/scratch.ts';

const ECHO = '$route_id|$uri_param_id|$uri_param_rest';

/** `seen` gives the id of the route that took a request, and its parameters. */
async function serve(router, routes: Record<string, object>) {
  const upstream = upstreamOf(await startBackend());
  const gateway = await startAdminGateway({ router });
  const warnings: Record<string, string[]> = {};
  for (const [id, route] of Object.entries(routes)) {
    const plugins = { 'proxy-rewrite': { headers: { set: { 'x-seen': ECHO } } } };
    const { json } = await gateway.admin('PUT', `/routes/${id}`, { upstream, plugins, ...route });
    if (json.warnings) warnings[id] = json.warnings;
  }
  const seen = async (path: string, host = 'any.test') => {
    const response = await request(gateway.proxy + path, { headers: { host } });
    return response.status === 200 ? response.json.headers['x-seen'].replace(/\|+$/, '') : response.status;
  };
  return { seen, warnings };
}

async function expectRoutes(seen, expected: Record<string, string | number>) {
  const found = await Promise.all(Object.keys(expected).map(async (path) => [path, await seen(path)]));
  expect(Object.fromEntries(found)).toEqual(expected);
}

test('a wildcard within a path guards what it matches', async () => {
  const { seen, warnings } = await serve(undefined, {
    all: { uri: '/*' },
    api: { uri: '/api/*' },
    guarded: { uris: ['/api/*/admin', '/api/*/admin/*'], plugins: { 'key-auth': {} } },
    named: { uri: '/files/*rest' },
    after: { uri: '/v1.0/*/users/:id' },
    literal: { uri: '/users/:id' },
    wide: { uri: '/shop*/cart' },
    suffix: { uri: '/img/*.png' },
  });
  await expectRoutes(seen, {
    '/api/7/admin': 401,
    '/api/a/b/admin': 401,
    '/api/7/admin/x': 401,
    '/api/%0A/%61dmin': 401,
    '/api/7/administer': 'api',
    '/api/admin': 'api',
    '/files/a/b': 'named||a/b',
    '/files/': 'named',
    '/v1.0/x/users/7': 'after|7',
    '/v1x0/x/users/7': 'all',
    '/users/7': 'all',
    '/users/:id': 'literal',
    '/shops': 'wide',
    '/img/a.gif': 'suffix',
  });
  expect(warnings).toEqual({
    literal: [
      expect.stringMatching(/^uri: :id in \/users\/:id is matched as plain text.*radixtree_uri_with_parameter/),
    ],
    wide: [expect.stringContaining('takes every path that starts with /shop')],
    suffix: [expect.stringContaining('".png" names a parameter')],
  });
});

test('parameters reach conditions and plugins, and only those of the winner', async () => {
  const { seen, warnings } = await serve('radixtree_uri_with_parameter', {
    all: { uri: '/*' },
    me: { uri: '/users/me' },
    user: { uri: '/users/:id' },
    below: { uri: '/users/:id/*rest' },
    numbered: { uri: '/orders/:id', vars: [['uri_param_id', '~~', '^\\d+$']] },
    verb: { uri: '/jobs:run' },
  });
  await expectRoutes(seen, {
    '/users/7': 'user|7',
    '/users/me': 'me',
    '/users/': 'all',
    '/users/7/posts/1': 'below|7|posts/1',
    '/orders/12': 'numbered|12',
    '/orders/new': 'all',
    '/jobs:run': 'verb',
    '/jobs:stop': 'all',
  });
  expect(warnings).toEqual({});
});

test.each([
  ['radixtree_host_uri', ['host', 'host', 'host', 'host']],
  ['radixtree_uri', ['longer', 'wildcard', 'host', 'urgent']],
])('%s ranks hosts and paths as APISIX does', async (mode, winners) => {
  const { seen } = await serve(mode, {
    host: { host: 'a.shop.test', uris: ['/*', '/same', '/urgent'] },
    longer: { uris: ['/longer/*', '/same'] },
    wildcard: { host: '*.shop.test', uri: '/longer/still' },
    urgent: { uri: '/urgent', priority: 1 },
    elsewhere: { host: 'other.test', uri: '/longer/x' },
  });
  const paths = ['/longer/x', '/longer/still', '/same', '/urgent'];
  expect(await Promise.all(paths.map((path) => seen(path, 'a.shop.test')))).toEqual(winners);
});

test('manifests and files have the same wildcards and warnings', async () => {
  const backend = await startBackend();
  const folder = scratchFolder({
    'apisix.yaml': 'routes:\n  - { uri: /users/:id, plugins: { key-auth: {} } }',
    'routes.yaml': `apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: a }
spec:
  ingressClassName: apisix
  http:
    - name: a
      match: { paths: [/a/*/admin, /orders/:id] }
      backends: [{ serviceName: shop, servicePort: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: b }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches: [{ path: { type: PathPrefix, value: /b/*/admin } }]
      backendRefs: [{ name: shop, port: 80 }]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: { name: c }
spec:
  ingressClassName: apisix
  rules:
    - http:
        paths: [{ path: /c/*/admin, pathType: Prefix, backend: { service: { name: shop, port: { number: 80 } } } }]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: { name: d, annotations: { nginx.ingress.kubernetes.io/ssl-redirect: 'false' } }
spec:
  ingressClassName: apisix
  rules:
    - http:
        paths:
          - { path: /d/*/admin, pathType: ImplementationSpecific, backend: { service: { name: shop, port: { number: 80 } } } }
`,
  });
  const { ask, lines } = await startAdminGateway({ paths: [folder.root], resolve: { 'shop:80': backend.address } });
  await expectRoutes(ask, {
    '/a/7/admin': 'backend',
    '/b/7/admin/x': 'backend',
    '/b/7/administer': 404,
    '/c/7/admin': 'backend',
    '/d/7/admin': 404,
    '/d/*/admin': 'backend',
  });
  expect(lines.join('\n')).toMatch(/apisix.yaml:2: warning: .*:id in \/users\/:id is matched as plain text/);
  expect(lines.join('\n')).toContain(':id in /orders/:id is matched as plain text');

  const resolve = { 'shop:80': backend.address };
  const withParameters = await startAdminGateway({
    paths: [folder.root],
    resolve,
    router: 'radixtree_uri_with_parameter',
  });
  await expectRoutes(withParameters.ask, { '/orders/7': 'backend', '/users/7': 401 });
  expect(withParameters.lines.join('\n')).not.toContain(':id');
});
