import { expect, test, vi } from 'vitest';
import { jsonReply } from '../../../../dataplane/sdk/index.ts';
import { fakeExchange } from '../../../support/exchange.ts';
import { nodes, owners, put, remove, route, startRuntime } from './rig.ts';

/** The chain of a route with one plugin, made by `create`. */
function chainOf(create, _meta = {}) {
  return startRuntime([route('r', { plugins: { 'probe-a': { does: 'it', _meta } } })], { it: create }).match('r').chain;
}

test("an instance lives as long as its own config, and routes share their service's", async () => {
  const service = (n) => put('services', 's', { plugins: { 'probe-a': { n }, 'probe-b': {} } });
  const { runtime, apply, probes } = startRuntime([
    service(1),
    route('x', { service_id: 's' }),
    route('y', { service_id: 's' }),
  ]);
  apply(service(2), remove('routes', 'x'));
  expect(probes.map(({ context, disposed }) => [context.scope, disposed])).toEqual([
    ['services/s/probe-a', true],
    ['services/s/probe-b', false],
    ['services/s/probe-a', false],
  ]);
  await runtime.close();
  expect(probes.every(({ disposed }) => disposed)).toBe(true);
});

test('a plugin that throws while it is made is cleaned up, and a failing clean-up is only logged', async () => {
  const { runtime, probes, refusals, logged } = startRuntime(
    [route('r', { plugins: { 'probe-a': { does: 'fail' } } })],
    {
      fail(context) {
        context.onDispose(() => Promise.reject(new Error('stuck')));
        throw new Error('no luck');
      },
    },
  );
  expect(refusals()).toEqual(['routes/r: plugins.probe-a: no luck']);
  expect(probes[0].disposed).toBe(true);
  await runtime.close();
  expect(logged.at(-1).reason).toBe('stuck');
});

test('_meta.disable switches off an inherited plugin, and _meta.priority reorders', () => {
  const { match } = startRuntime([
    put('services', 's', { plugins: { 'probe-auth': {}, 'probe-a': {} } }),
    route('r', {
      service_id: 's',
      plugins: { 'probe-auth': { _meta: { disable: true } }, 'probe-b': { _meta: { priority: 99 } } },
    }),
  ]);
  expect(owners(match('r').chain.access)).toEqual(['probe-b@routes/r', 'probe-a@services/s']);
  expect(match('r').chain.access.map(({ instance }) => instance.priority)).toEqual([99, 20]);
});

test('_meta.filter decides once for all phases of a request', () => {
  const seen = [];
  const note = (phase) => () => void seen.push(phase);
  const chain = chainOf(() => ({ access: note('access'), headerFilter: note('header'), log: note('log') }), {
    filter: [['http_x_on', '==', '1']],
  });
  for (const [first, later] of ['10', '01']) {
    const exchange = fakeExchange({ headers: { 'x-on': first } });
    chain.access[0].run(exchange);
    exchange.headers.set('x-on', later);
    for (const step of [...chain.headerFilter, ...chain.log]) step.run(exchange);
    seen.push('end');
  }
  expect(seen).toEqual(['access', 'header', 'log', 'end', 'end']);
});

test('_meta.error_response replaces the body of errors only', async () => {
  const denial = jsonReply(401, { message: 'no' }, { 'WWW-Authenticate': 'Basic' });
  const create = () => ({ rewrite: () => ({ status: 302 }), access: async () => denial });
  const chain = chainOf(create, { error_response: 'go away' });
  const reply = await chain.access[0].run(fakeExchange({}));
  expect(reply).toMatchObject({ status: 401, body: 'go away' });
  expect(reply.headers.toObject()).toEqual({
    'www-authenticate': 'Basic',
    'content-type': 'text/plain; charset=utf-8',
  });
  expect(chain.rewrite[0].run(fakeExchange({}))).toEqual({ status: 302 });
  const json = await chainOf(create, { error_response: { code: 7 } }).access[0].run(fakeExchange({}));
  expect(JSON.parse(json.body)).toEqual({ code: 7 });
});

test('inner plugins and upstreams go with the plugin that made them', () => {
  let inline, named;
  const { apply, probes } = startRuntime([route('r', { plugins: { 'probe-a': { does: 'nest' } } })], {
    nest(context) {
      [inline, named] = [context.upstream(nodes(1)), context.upstreamById(5)];
      return context.plugin('probe-b', {}, 'first');
    },
  });
  apply(put('upstreams', '5', nodes(2)));
  expect(named.pick(fakeExchange()).port).toBe(2);
  const close = vi.spyOn(inline.pick(fakeExchange()).transport, 'close');
  apply(remove('routes', 'r'));
  expect(close).toHaveBeenCalledOnce();
  expect(probes[1]).toMatchObject({ disposed: true, context: { scope: 'routes/r/probe-a/first/probe-b' } });
});

test('metadata has defaults, and is the same object until it changes', () => {
  const metadata = (config) => put('plugin_metadata', 'probe-a', { config });
  const { apply, probes, refusals } = startRuntime([route('r', { plugins: { 'probe-a': {} } }), metadata({})]);
  const { context } = probes[0];
  const first = context.metadata();
  expect(first).toEqual({ size: 3 });
  apply(metadata({}));
  expect(context.metadata()).toBe(first);
  apply(metadata({ size: 'x' }));
  expect(refusals()).toEqual([expect.stringMatching(/^plugin_metadata\/probe-a: .*size/)]);
  apply(remove('plugin_metadata', 'probe-a'));
  expect([context.metadata(), refusals()]).toEqual([undefined, []]);
});

test('global rules make one chain, which a broken rule closes', () => {
  const { runtime, apply } = startRuntime([
    put('global_rules', '1', { plugins: { 'probe-b': {} } }),
    put('global_rules', '2', { plugins: { 'probe-a': {} } }),
  ]);
  apply(put('global_rules', '3', { plugins: { nonesuch: {} } }));
  expect(runtime.globalChain.rewrite[0].run(fakeExchange({})).status).toBe(500);
  apply(remove('global_rules', '3'));
  expect(owners(runtime.globalChain.rewrite)).toEqual(['probe-a@global_rules/2', 'probe-b@global_rules/1']);
});

test('a context works when it is spread or taken apart, also where Lua is not allowed', () => {
  const origin = { source: 'kubernetes', kind: 'ApisixRoute', namespace: 'shop', name: 'r' };
  const { probes } = startRuntime([route('r', { origin, plugins: { 'probe-a': {} } })]);
  const { context } = probes[0];
  expect(() => context.lua).toThrow(/Lua/);
  const { scope, log, variable, hasRoute } = { ...context };
  expect([scope, hasRoute('r'), variable('uri')(fakeExchange({ target: '/a' }))]).toEqual([
    'routes/r/probe-a',
    true,
    '/a',
  ]);
  expect(log).toBe(context.log);
});

test("a plugin may replace a member of its context, and no other's changes", () => {
  const { probes } = startRuntime([route('r', { plugins: { 'probe-a': {}, 'probe-b': {} } })]);
  probes[0].context.consumer = () => 'own';
  expect(probes.map(({ context }) => context.consumer('nobody'))).toEqual(['own', undefined]);
});
