import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { startGateway } from '../../support/gateway.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, route, service, slice } from './resources.ts';

const label = (value) => ({
  type: 'RequestHeaderModifier',
  requestHeaderModifier: { set: [{ name: 'X-Rule', value }] },
});
const web = { name: 'web', port: 80 };
const rule = (name, match) => ({ matches: [match], filters: [label(name)], backendRefs: [web] });
const prefix = (value) => ({ path: { value } });

/** Serves the routes, and gives a function that tells which rule a request met, or else its status. */
async function serve(routes, listeners = [{ name: 'http' }]) {
  const backend = await startBackend();
  const { changes } = newTranslator({ standalone: true }).update(
    putEvents([
      gatewayClass(),
      gateway(
        'shop/edge',
        listeners.map((listener) => ({ protocol: 'HTTP', port: 0, ...listener })),
      ),
      service('shop/web'),
      slice('shop/web-1', 'web', ['127.0.0.1'], backend.port),
      ...routes,
    ]),
  );
  const onLoopback = changes
    .get('shop/edge')
    .map((change) =>
      change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.1' } } : change,
    );
  const { dataPlane, refusals } = await startGateway(onLoopback);
  expect(refusals).toEqual([]);
  const port = dataPlane.portOf(`Gateway:shop:edge:${listeners[0].name}`);
  return async (path, options?) => {
    const response = await request(`http://127.0.0.1:${port}${path}`, options);
    return response.status === 200 ? JSON.parse(response.text).headers['x-rule'] : response.status;
  };
}

test("matches win in Gateway API's order", async () => {
  const header = { headers: [{ name: 'X-Env', value: 'dev' }] };
  const query = { queryParams: [{ name: 'debug', value: '1' }] };
  const met = await serve([
    route('shop/a-young', [rule('young', prefix('/a'))], {}, { creationTimestamp: '2026-02-01T00:00:00Z' }),
    route(
      'shop/b-old',
      [
        rule('root', prefix('/')),
        rule('first', prefix('/a')),
        rule('second', prefix('/a/')),
        rule('query', { ...prefix('/a'), ...query }),
        rule('header', { ...prefix('/a'), ...header }),
        rule('method', { ...prefix('/a'), method: 'POST' }),
        rule('longer', prefix('/a/b')),
        rule('exact', { path: { type: 'Exact', value: '/a/b' } }),
        rule('wildcard', prefix('/any/*')),
        rule('regex', { path: { type: 'RegularExpression', value: '^/v\\d$' } }),
      ],
      {},
      { creationTimestamp: '2026-01-01T00:00:00Z' },
    ),
    route('shop/hosted', [rule('host', prefix('/'))], { hostnames: ['*.example'] }),
  ]);
  const headers = { 'X-Env': 'dev' };
  expect(await met('/ab')).toBe('root');
  expect(await met('/a')).toBe('first');
  expect(await met('/a?debug=1')).toBe('query');
  expect(await met('/a?debug=1', { headers })).toBe('header');
  expect(await met('/a?debug=1', { headers, method: 'POST' })).toBe('method');
  expect(await met('/a/b/c', { headers, method: 'POST' })).toBe('longer');
  expect(await met('/a/b')).toBe('exact');
  expect([await met('/any/x/y'), await met('/any')]).toEqual(['wildcard', 'root']);
  expect(await met('/v2')).toBe('regex');
  expect(await met('/a/b', { headers: { Host: 'x.y.example' } })).toBe('host');
});

test('a route serves only the hosts of its listener', async () => {
  const met = await serve(
    [route('shop/r', [rule('wide', prefix('/'))], { parentRefs: [{ name: 'edge', sectionName: 'wide' }] })],
    [
      { name: 'wide', hostname: '*.example' },
      { name: 'narrow', hostname: 'a.example' },
    ],
  );
  const on = (Host) => met('/', { headers: { Host } });
  expect([await on('b.example'), await on('a.example'), await on('b.test')]).toEqual(['wide', 404, 404]);
});

test('what is broken answers 500 for its own share, and never falls through', async () => {
  const met = await serve([
    route('shop/r', [
      rule('root', prefix('/')),
      { matches: [prefix('/guarded')], filters: [extensionRef('absent')], backendRefs: [web] },
      { matches: [prefix('/nowhere')] },
      {
        matches: [prefix('/half')],
        backendRefs: [
          { ...web, filters: [label('half')] },
          { ...web, port: 81 },
        ],
      },
    ]),
  ]);
  expect([await met('/guarded'), await met('/nowhere'), await met('/other')]).toEqual([500, 500, 'root']);
  expect(new Set([await met('/half'), await met('/half')])).toEqual(new Set(['half', 500]));
});
