import { expect, it } from 'vitest';
import { NEEDS_BODY } from '../../../../dataplane/proxy/exchange/chain.ts';
import { checkMatch } from '../../../../dataplane/runtime/router/conditions.ts';
import { Router } from '../../../../dataplane/runtime/router/router.ts';
import { fakeExchange } from '../../../support/exchange.ts';

function routerOf(routes) {
  const router = new Router<string>();
  for (const route of routes) router.set(route, undefined, route.id);
  return router;
}

it('prefers host, then path, then priority, rank and id', () => {
  const best = [
    { host: 'A.shop.test', uri: '/*', priority: -1 },
    { host: '*.shop.test', uri: '/*' },
    { host: '*.test', uri: '/api/v1' },
    { paths: [{ type: 'exact', value: '/api/v1' }] },
    { paths: [{ type: 'prefix', value: '/api/v1/' }], priority: 9 },
    { uri: '/ap*' },
    { paths: [{ type: 'regex', value: 'v\\d' }], priority: 1 },
    { uri: '/*', rank: 'a' },
    { uri: '/*', rank: 'b' },
  ].map((route, index) => ({ ...route, id: String(9 - index) }));
  const router = routerOf(best);
  for (const { id } of best) {
    expect(router.match(fakeExchange({ target: '/api/v1', headers: { Host: 'a.shop.test' } }))).toBe(id);
    router.delete(id);
  }
});

it.each([
  ['a.test:8443', 'exact port'],
  ['a.test:81', 'exact'],
  ['b.test:8443', 'wildcard port'],
  ['b.test', 'default port'],
  ['b.test:81', undefined],
  ['[::1]:81', 'address'],
])('takes the Host %s to the route %s', (Host, expected) => {
  const hosts = {
    'exact port': 'a.test:8443',
    exact: 'a.test.',
    'wildcard port': '*.test:8443',
    'default port': 'b.test:80',
    address: '::1',
  };
  const router = routerOf(Object.entries(hosts).map(([id, host]) => ({ id, host, uri: '/' })));
  expect(router.match(fakeExchange({ headers: { Host } }))).toBe(expected);
});

it('tells which path and host matched', () => {
  const exchange = fakeExchange({ target: '/b/c', headers: { Host: 'x.y.test' } });
  routerOf([{ id: '1', uris: ['/a', '/b/*'], hosts: ['y.test', '*.y.test'] }]).match(exchange);
  expect([exchange.matchedPath, exchange.matchedHost]).toEqual(['/b/*', '*.y.test']);
});

it('asks for the body only when nothing else decides', () => {
  const vars = [
    ['post_arg.model', '==', 'big'],
    ['arg_on', '==', '1'],
  ];
  const router = routerOf([
    { id: 'body', uri: '/', vars, priority: 1 },
    { id: 'rest', uri: '/' },
  ]);
  const posted = (target) =>
    fakeExchange({ target, headers: { 'Content-Type': 'application/json' }, body: '{"model":"big"}' });
  const unread = (target) => Object.defineProperty(posted(target), 'body', { value: undefined });
  expect(router.match(fakeExchange({ target: '/?on=1' }))).toBe('rest');
  expect(router.match(unread('/?on=0'))).toBe('rest');
  expect(router.match(unread('/?on=1'))).toBe(NEEDS_BODY);
  expect(router.match(posted('/?on=1'))).toBe('body');
});

it.each([
  [{ uri: undefined }, 'uri: a route needs'],
  [{ hosts: ['a.test', 'a.*.test'] }, 'hosts[1]: "a.*.test" is not a host name'],
  [{ remote_addr: 'x' }, 'remote_addr: "x" is not'],
  [{ remote_addrs: ['::1', '/16'] }, 'remote_addrs[1]: "/16" is not'],
  [{ vars: [['uri', '=', '/']] }, 'vars[0][1]: unknown operator'],
  [{ paths: [{ type: 'regex', value: '(' }] }, 'paths[0].value: invalid regular expression'],
  [{ filter_func: 'function() ed' }, 'filter_func: line 1'],
])('refuses %j and keeps the route it had', (fields, message) => {
  const router = routerOf([{ id: '1', uri: '/' }]);
  const bad = { id: '1', uri: '/', ...fields };
  expect(() => checkMatch(bad)).toThrow(message);
  expect(() => router.set(bad, undefined, 'bad')).toThrow(message);
  expect(router.match(fakeExchange())).toBe('1');
});

it('judges only the routes on the path of a request, however many there are', () => {
  const routes = Array.from({ length: 10_000 }, (_, n) => ({ id: `${n}`, uri: `/s/${n}/*`, methods: ['GET'] }));
  let judged = 0;
  const exchange = Object.defineProperty(fakeExchange({ target: '/s/7777/x' }), 'method', {
    get: () => (judged++, 'GET'),
  });
  expect([routerOf(routes).match(exchange), judged]).toEqual(['7777', 1]);
});
