import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fakeExchange } from '../../../support/exchange.ts';
import { seeded } from '../../../support/seeded.ts';
import { nodes, owners, put, remove, route, startRuntime } from './rig.ts';

const nextPort = (matched) => matched.pickBackend().upstream.pick(fakeExchange())?.port;
const A = { 'probe-a': {} };

test('a route wins over its plugin config, and that over its service', () => {
  const { match } = startRuntime([
    route('r', { service_id: 1, plugin_config_id: 1, plugins: { 'probe-b': {} } }),
    put('plugin_configs', '1', { plugins: { ...A, 'probe-b': {} } }),
    put('services', '1', { plugins: { ...A, 'probe-auth': {} }, upstream: nodes(1), enable_websocket: true }),
  ]);
  expect(owners(match('r').chain.access)).toEqual([
    'probe-auth@services/1',
    'probe-a@plugin_configs/1',
    'probe-b@routes/r',
  ]);
  expect([nextPort(match('r')), match('r').websocket]).toEqual([1, true]);
});

test('a change compiles its dependants and nothing else', () => {
  const { match, apply } = startRuntime([
    put('services', 's', { upstream_id: 'u' }),
    route('served', { service_id: 's' }),
    route('direct', { upstream_id: 'u' }),
  ]);
  const [served, direct] = [match('served'), match('direct')];
  apply(put('upstreams', 'u', nodes(1)));
  expect(match('served')).toBe(served);
  expect(nextPort(served)).toBe(1);
  apply(put('services', 's', { upstream: nodes(2), hosts: ['a.test'] }));
  expect(match('direct')).toBe(direct);
  expect(match('served')).toBeUndefined();
  expect(nextPort(match('served', { host: 'a.test' }))).toBe(2);
});

test('an inline upstream keeps its turn through changes to its route and nodes', () => {
  const { match, apply } = startRuntime([route('r', { upstream: nodes(1, 2, 3) })]);
  const ports = [nextPort(match('r'))];
  apply(route('r', { upstream: nodes(1, 2, 3), plugins: A }));
  ports.push(nextPort(match('r')));
  apply(route('r', { upstream: nodes(1, 3) }));
  expect([...ports, nextPort(match('r'))]).toEqual([1, 2, 3]);
});

test('a request under way keeps the upstream that left with its route', () => {
  const { match, apply } = startRuntime([put('upstreams', 'old', nodes(1)), route('r', { upstream_id: 'old' })]);
  const underWay = match('r');
  apply(remove('upstreams', 'old'), route('r', { upstream_id: 'new' }), put('upstreams', 'new', nodes(2)));
  expect([nextPort(underWay), nextPort(match('r'))]).toEqual([1, 2]);
  apply(remove('upstreams', 'new'));
  expect(match('r').pickBackend().upstream.config).toBeUndefined();
  expect(nextPort(match('r'))).toBeUndefined();
});

test('weighted backends keep exact counts through a change, and a broken one fails only its share', () => {
  const backends = [
    { weight: 2, upstream_id: 'u', plugins: A },
    { weight: 1, upstream_id: 'u', plugins: { 'probe-a': { does: 'throws' } } },
    { weight: 1, fault: { status: 503, reason: 'no endpoints' } },
    { weight: 0, fault: { status: 418, reason: 'never' } },
  ];
  const { match, apply, refusals } = startRuntime([route('r', { backends })], { throws: () => JSON.parse('') });
  const outcomes = [1, 2, 3, 4].map((priority) => {
    apply(route('r', { backends, priority }));
    const { fault, chain } = match('r').pickBackend();
    return fault?.status ?? chain.access[0].plugin;
  });
  expect(outcomes.sort()).toEqual([500, 503, 'probe-a', 'probe-a']);
  expect(refusals()).toEqual([expect.stringMatching(/^routes\/r: backends\[1]\.plugins\.probe-a: /)]);
  apply(route('r', { backends: [{ weight: 0, upstream_id: 'u' }] }));
  expect(match('r').pickBackend().fault.status).toBe(500);
});

test.each([
  ['a missing service', { service_id: 'x' }, 'services/x does not exist'],
  ['a missing plugin config', { plugin_config_id: 'x' }, 'plugin_configs/x does not exist'],
  ['a faulty plugin config', { plugin_config_id: 'bad' }, 'plugin_configs/bad: no Secret'],
  ['an unknown plugin', { plugins: { nonesuch: {} } }, 'plugins.nonesuch: '],
  ['an invalid plugin', { plugins: { 'probe-a': { _meta: { priority: 'x' } } } }, 'plugins.probe-a._meta.priority: '],
])('%s fails its route alone, until mended', (_, fields, reason) => {
  const { match, apply, refusals, logged } = startRuntime([
    put('plugin_configs', 'bad', { plugins: {}, fault: { status: 500, reason: 'no Secret' } }),
    route('r', fields),
    route('other'),
  ]);
  expect(match('r').fault).toEqual({ status: 500, reason: expect.stringContaining(reason) });
  expect(match('other').fault).toBeUndefined();
  expect(refusals()).toContainEqual(expect.stringContaining(`routes/r: ${reason}`));
  apply(route('r', fields));
  expect(logged.filter(({ id }) => id === 'r')).toHaveLength(1);
  apply(route('r'), remove('plugin_configs', 'bad'));
  expect([match('r').fault, refusals()]).toEqual([undefined, []]);
});

test("a service's broken plugin spares a route that replaces it", () => {
  const { match, refusals } = startRuntime([
    put('services', 's', { plugins: { 'probe-a': { _meta: { priority: 'x' } } } }),
    route('inherits', { service_id: 's' }),
    route('replaces', { service_id: 's', plugins: A }),
  ]);
  expect(match('inherits').fault.reason).toMatch(/^services\/s: plugins\.probe-a/);
  expect(match('replaces').fault).toBeUndefined();
  expect(refusals()).toHaveLength(2);
});

test("a route that loses its service keeps to that service's hosts", () => {
  const { match, apply } = startRuntime([put('services', 's', { hosts: ['a.test'] }), route('r', { service_id: 's' })]);
  apply(remove('services', 's'));
  expect(match('r', { host: 'a.test' }).fault.status).toBe(500);
  expect(match('r', { host: 'b.test' })).toBeUndefined();
});

test('an upstream that cannot be served is refused by field', () => {
  const upstream = { ...nodes(1), type: 'dice' };
  const { match, refusals } = startRuntime([route('r', { upstream }), put('upstreams', 'u', upstream)]);
  expect(match('r').pickBackend().fault.status).toBe(500);
  expect(refusals()).toEqual([
    expect.stringContaining('routes/r: upstream.type: unknown balancer "dice"'),
    expect.stringContaining('upstreams/u: type: unknown balancer "dice"'),
  ]);
});

test('a route that is off, or whose conditions do not compile, stops matching', () => {
  const { match, apply, refusals } = startRuntime([route('off'), route('bad')]);
  apply(route('off', { status: 0 }), route('bad', { vars: [['arg_a', '<=>', 1]] }));
  expect([match('off'), match('bad')]).toEqual([undefined, undefined]);
  expect(refusals()).toEqual([expect.stringMatching(/^routes\/bad: vars/)]);
});

test('any history of changes ends as its snapshot would, and holds nothing more', () => {
  const id = fc.constantFrom('1', '2');
  const plugins = fc.dictionary(fc.constantFrom('probe-a', 'probe-b', 'nonesuch'), fc.record({ n: fc.nat(1) }));
  const upstream = fc.constantFrom(nodes(1), nodes(2), { type: 'dice' });
  const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
  const of = (kind, fields) =>
    fc.tuple(id, fc.option(fields, { freq: 4 })).map(([key, value]) => {
      if (value === null) return remove(kind, key);
      return kind === 'routes' ? route(key, value) : put(kind, key, value);
    });
  const backends = fc.array(fc.record({ weight: fc.constant(1), upstream_id: id, plugins }), { maxLength: 2 });
  const change = fc.oneof(
    of('routes', some({ plugins, upstream, upstream_id: id, service_id: id, plugin_config_id: id, backends })),
    of('services', some({ plugins, upstream, upstream_id: id })),
    of('plugin_configs', fc.record({ plugins })),
    of('upstreams', upstream),
  );
  const describe = ({ match, refusals, probes }) => ({
    refusals: refusals(),
    instances: probes
      .filter(({ disposed }) => !disposed)
      .map(({ context, config }) => context.scope + config.n)
      .sort(),
    routes: ['1', '2']
      .map((key) => match(key))
      .map(
        (each) =>
          each && [each.fault, owners(each.chain.access), each.destination?.upstream?.pick(fakeExchange())?.port],
      ),
  });
  fc.assert(
    fc.property(fc.array(fc.array(change, { maxLength: 5 }), { minLength: 3 }), (batches) => {
      const stepwise = startRuntime([]);
      for (const batch of batches) stepwise.apply(...batch);
      const expected = describe(stepwise);
      expect(describe(startRuntime(batches.flat()))).toEqual(expected);
    }),
    seeded(80),
  );
});
