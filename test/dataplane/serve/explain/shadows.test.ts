import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../../../dataplane/model/settings.ts';
import { Router } from '../../../../dataplane/runtime/router/router.ts';
import { imagineExchange } from '../../../../dataplane/serve/explain/imagined-exchange.ts';
import { findShadows } from '../../../../dataplane/serve/explain/shadows.ts';
import { seeded } from '../../../support/seeded.ts';

function routerOf(routes) {
  const router = new Router<never>();
  for (const [index, fields] of routes.entries()) {
    const config = { id: String(index), ...fields };
    router.set(config, undefined, { config } as never);
  }
  return router;
}

const shadowsOf = (...routes) =>
  findShadows(routerOf(routes)).map(({ route, by }) => `${route.id}<${by.map(({ id }) => id)}`);
const [A, B] = ['a', 'b'].map((name) => [`arg_${name}`, '==', '1']);

test.each([
  ['an equal one', [{ uri: '/a' }, { uri: '/a' }], ['1<0']],
  [
    'a wider one of higher priority',
    [
      { uri: '/a', vars: [A, B] },
      { uri: '/a', vars: [B], priority: 1 },
    ],
    ['0<1'],
  ],
  [
    'two that share its methods',
    [['GET'], ['PUT'], ['PUT', 'GET']].map((methods) => ({ uri: '/a', methods })),
    ['2<1,0'],
  ],
  ['a plain prefix over whole segments', [{ uri: '/a*' }, { paths: [{ type: 'prefix', value: '/a' }] }], ['1<0']],
  ['no narrower one', [{ uri: '/a', vars: [A] }, { uri: '/a' }], []],
  ['no shorter prefix, whatever its priority', [{ uri: '/*', priority: 9 }, { uri: '/a/*' }], []],
  [
    'none that leaves it a host',
    [
      { uri: '/a', host: 'x' },
      { uri: '/a', hosts: ['x', 'y'] },
    ],
    [],
  ],
])('a route is shadowed by %s', (_, routes, expected) => {
  expect(shadowsOf(...routes)).toEqual(expected);
});

test('no request ever reaches a route that is called shadowed', () => {
  const some = (...values) => fc.subarray(values, { minLength: 1 });
  const paths = ['exact /a', 'prefix /a', 'prefix /', 'regex ^/a'].map((text) => text.split(' '));
  const route = fc.record(
    {
      paths: fc.subarray(
        paths.map(([type, value]) => ({ type, value })),
        { minLength: 1, maxLength: 2 },
      ),
      hosts: some('x.test', '*.test'),
      methods: some('GET', 'PUT'),
      listeners: some('one', 'two'),
      vars: some(A, B),
      priority: fc.nat(1),
    },
    { requiredKeys: ['paths'] },
  );
  const choices = [
    ['x.test', 'y.test', 'z'],
    ['/a', '/a/b', '/ab', '/'],
    ['', 'a=1', 'b=1', 'a=1&b=1'],
    ['GET', 'PUT', 'POST'],
    ['one', 'two', 'three'],
  ];
  const exchanges = choices
    .reduce((all, values) => all.flatMap((start) => values.map((value) => [...start, value])), [[]] as string[][])
    .map(([host, path, query, method, listenerId]) =>
      Object.assign(imagineExchange({ url: `http://${host}${path}?${query}`, method }, 80, DEFAULT_SETTINGS), {
        listenerId,
      }),
    );
  let found = 0;
  const property = fc.property(fc.array(route, { minLength: 6, maxLength: 12 }), (routes) => {
    const router = routerOf(routes);
    const winners = new Set(exchanges.map((exchange) => (router.match(exchange) as { config?: object })?.config));
    const shadows = findShadows(router);
    found += shadows.length;
    expect(shadows.filter((shadow) => winners.has(shadow.route))).toEqual([]);
  });
  fc.assert(property, seeded(100));
  expect(found).toBeGreaterThan(10);
});

test('10,000 routes of one path are not compared pair by pair', () => {
  let reads = 0;
  const router = routerOf(
    Array.from({ length: 10_000 }, (_, index) => ({ uri: '/', vars: [['arg_t', '==', `${index % 9999}`]] })),
  );
  for (const [{ value }] of router.candidates()) {
    const { config } = value as { config: object };
    Object.defineProperty(value, 'config', { get: () => (reads++, config) });
  }
  expect(findShadows(router).map(({ route }) => route.id)).toEqual(['9999']);
  expect(reads).toBeLessThan(100_000);
});
