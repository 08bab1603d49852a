import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PathTree } from '../../../../dataplane/runtime/router/path-tree.ts';
import { Router } from '../../../../dataplane/runtime/router/router.ts';
import { fakeExchange } from '../../../support/exchange.ts';
import { seeded } from '../../../support/seeded.ts';

const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const maybe = (item) => fc.option(item, { nil: undefined, freq: 2 });
const rarely = (value) => fc.constantFrom(undefined, undefined, undefined, undefined, value);
const id = fc.constantFrom(...'abcdefgh');
const path = fc.string({ unit: fc.constantFrom('a', 'b', 'a/'), maxLength: 3 }).map((rest) => `/${rest}`);
const hosts = maybe(some(fc.constantFrom('x.test', 'A.x.test', '*.x.test', '*x.test', '*.test', '*')));
const pathMatch = fc.oneof(
  fc.record({ type: fc.constantFrom('exact', 'prefix'), value: path }),
  fc.record({ type: fc.constant('regex'), value: fc.constantFrom('b$', '^/a+/') }),
);
const route = fc.record({
  id,
  uris: some(fc.tuple(path, fc.constantFrom('', '*')).map((parts) => parts.join(''))),
  paths: maybe(some(pathMatch)),
  hosts,
  methods: rarely(['POST']),
  listeners: fc.oneof(rarely(['http']), rarely(['other'])),
  remote_addr: rarely('10.0.0.0/8'),
  vars: rarely([['http_beta', '==', '1']]),
  priority: maybe(fc.integer({ min: -1, max: 1 })),
  rank: maybe(fc.constantFrom('1', '2')),
  status: rarely(0),
});
const change = fc.oneof({ weight: 4, arbitrary: fc.record({ route, inherited: hosts }) }, { weight: 1, arbitrary: id });
const request = fc.record({
  method: fc.constantFrom('GET', 'POST'),
  target: path,
  clientAddress: fc.constantFrom('10.0.0.1', '::1'),
  headers: fc.record({
    host: fc.constantFrom('x.test', 'a.x.test', 'bx.test', 'other'),
    beta: fc.constantFrom('0', '1'),
  }),
});

// Higher is better, and -1 is no match.
function hostScore(pattern, host) {
  if (!pattern.startsWith('*')) return pattern.toLowerCase() === host ? 99 : -1;
  return host.endsWith(pattern.slice(1)) ? pattern.length : -1;
}

function uriScore(uri, target) {
  if (!uri.endsWith('*')) return uri === target ? 99 : -1;
  return target.startsWith(uri.slice(0, -1)) ? uri.length - 1 : -1;
}

function pathScore({ type, value }, target) {
  if (type === 'exact') return value === target ? 99 : -1;
  if (type === 'regex') return new RegExp(value).test(target) ? 1 : -1;
  const prefix = value.replace(/\/$/, '');
  return `${target}/`.startsWith(`${prefix}/`) ? Math.max(1, prefix.length) : -1;
}

function naiveMatch(entries, { method, target, clientAddress, headers }) {
  return entries
    .filter(({ route }) => route.status !== 0 && route.listeners?.[0] !== 'other')
    .filter(({ route }) => (!route.methods || method === 'POST') && (!route.vars || headers.beta === '1'))
    .filter(({ route }) => !route.remote_addr || clientAddress === '10.0.0.1')
    .map(({ route, inherited }) => ({
      ...route,
      host: Math.max(...((route.hosts ?? inherited)?.map((pattern) => hostScore(pattern, headers.host)) ?? [0])),
      path: Math.max(
        ...route.uris.map((u) => uriScore(u, target)),
        ...(route.paths ?? []).map((p) => pathScore(p, target)),
      ),
    }))
    .filter((scored) => scored.host >= 0 && scored.path >= 0)
    .sort(
      (a, b) =>
        b.host - a.host ||
        b.path - a.path ||
        (b.priority ?? 0) - (a.priority ?? 0) ||
        (a.rank ?? '').localeCompare(b.rank ?? '') ||
        a.id.localeCompare(b.id),
    )[0]?.id;
}

it('agrees with a scan of every route, after any series of changes', () => {
  const changes = fc.array(change, { maxLength: 25, size: 'max' });
  fc.assert(
    fc.property(changes, fc.array(request, { minLength: 15 }), (steps, requests) => {
      const router = new Router();
      const entries = new Map();
      for (const step of steps) {
        if (typeof step === 'string') {
          router.delete(step);
          entries.delete(step);
        } else {
          router.set(step.route, step.inherited, step.route.id);
          entries.set(step.route.id, step);
        }
      }
      expect(requests.map((one) => router.match(fakeExchange(one)))).toEqual(
        requests.map((one) => naiveMatch([...entries.values()], one)),
      );
    }),
    seeded(250),
  );
});

it('leaves no node behind in a path tree', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(path, fc.boolean()), { minLength: 1 }), (keys) => {
      const tree = new PathTree();
      for (const [key, exact] of keys) tree.update(key, exact, (items) => [...items, key]);
      for (const [key, exact] of keys) {
        expect(tree.isEmpty).toBe(false);
        tree.update(key, exact, (items) => items.slice(1));
      }
      expect(tree.isEmpty).toBe(true);
    }),
    seeded(100),
  );
});
