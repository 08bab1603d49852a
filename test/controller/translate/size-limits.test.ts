import { expect, test } from 'vitest';
import { refOf } from '../../../controller/resource.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { ofClass, startLive } from './apisix/live.ts';
import { extensionRef, gateway, gatewayClass, resource, route, service } from './resources.ts';

const MIB = 1024 * 1024;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const answering = (body) => [{ name: 'fault-injection', config: { abort: { http_status: 200, body } } }];
const large = (letter = 'x') => letter.repeat(900_000);
const pluginConfig = (path, body) => resource('PluginConfig', path, { spec: { plugins: answering(body) } });
const atPath = (value) => [{ path: { type: 'Exact', value } }];
const onBackends = (count, name) => [
  { backendRefs: times(count, () => ({ name: 'web', port: 80, filters: [extensionRef(name)] })) },
];

function startCluster() {
  const translator = newTranslator();
  const listeners = [{ name: 'http', protocol: 'HTTP', port: 80, allowedRoutes: { namespaces: { from: 'All' } } }];
  const config = new Map();
  const reasons = {};
  function feed(events) {
    const { changes, reports } = translator.update(events);
    for (const change of changes.get('a/edge') ?? []) {
      if (change.value) config.set(change.id, change);
      else config.delete(change.id);
    }
    for (const { ref, status } of reports) reasons[ref.name] = status?.parents?.[0].conditions[0].reason;
  }
  feed(putEvents([gatewayClass(), gateway('a/edge', listeners), service('a/web'), service('b/web')]));
  return {
    reasons,
    apply: (...resources) => feed(putEvents(resources)),
    remove: (...resources) => feed(resources.map((each) => ({ ref: refOf(each) }))),
    ofKind: (wanted) => [...config.values()].filter(({ kind }) => kind === wanted).map(({ value }) => value),
    pushBytes: () => JSON.stringify([...config.values()]).length,
  };
}

const PARENT = { parentRefs: [{ namespace: 'a', name: 'edge' }] };

test('a large plugin config that 320 rules name is pushed once, follows its changes, and goes with its last user', () => {
  const cluster = startCluster();
  const rules = (at) => times(16, (index) => ({ matches: atPath(`/${at}/${index}`), filters: [extensionRef('big')] }));
  const routes = times(20, (index) => route(`a/r${index}`, rules(index)));
  cluster.apply(pluginConfig('a/big', large()), ...routes);
  expect(cluster.ofKind('routes')).toHaveLength(320);
  expect(cluster.pushBytes()).toBeLessThan(1.2 * MIB);
  expect(cluster.reasons.r0).toBe('Accepted');

  cluster.apply(pluginConfig('a/big', large('y')));
  const [shared, ...others] = cluster.ofKind('plugin_configs');
  expect([shared.plugins['fault-injection'].abort.body[0], shared.origin.namespace, others]).toEqual(['y', 'a', []]);
  expect(new Set(cluster.ofKind('routes').map((each) => each.plugin_config_id))).toEqual(new Set([shared.id]));
  cluster.remove(...routes);
  expect(cluster.ofKind('plugin_configs')).toEqual([]);
});

test('equal plugins of two namespaces are not shared between them', () => {
  const cluster = startCluster();
  for (const namespace of ['a', 'b']) {
    const user = route(`${namespace}/r`, [{ filters: [extensionRef('big')] }], PARENT);
    cluster.apply(pluginConfig(`${namespace}/big`, large()), user);
  }
  expect(cluster.ofKind('plugin_configs').map(({ origin }) => origin.namespace)).toEqual(['a', 'b']);
});

test("a namespace's largest resources are refused once it is over its total, and served again when there is room", () => {
  const cluster = startCluster();
  const routes = times(4, (index) => route(`a/r${index}`, onBackends(8, 'big')));
  cluster.apply(pluginConfig('a/big', large()), pluginConfig('b/big', large()), ...routes);
  cluster.apply(route('a/largest', onBackends(9, 'big')), route('b/other', onBackends(9, 'big'), PARENT));
  expect(cluster.reasons).toMatchObject({ r0: 'Accepted', r3: 'Accepted', largest: 'TooLarge', other: 'Accepted' });
  cluster.remove(routes[0]);
  expect(cluster.reasons.largest).toBe('Accepted');
});

test('shared plugins are served, and a resource that is still too large answers 500 alone', async () => {
  const live = await startLive();
  const { port } = await startBackend();
  const rule = (name, fields = {}) => ({ name, match: { paths: [`/${name}`] }, ...fields });
  const enabled = (plugins) => plugins.map((plugin) => ({ ...plugin, enable: true }));
  const limit = { name: 'limit-count', config: { count: 1, time_window: 60, rejected_msg: large() } };
  const naming = (count, name) => times(count, (index) => rule(name + index, { plugin_config_name: name }));
  const toBackend = (rules) => rules.map((each) => ({ ...each, upstreams: [{ name: 'web' }] }));
  await live.apply(
    ofClass('ApisixUpstream', 'a/web', { externalNodes: [{ type: 'Domain', name: '127.0.0.1', port }] }),
    ofClass('ApisixPluginConfig', 'a/page', { plugins: enabled(answering(large())) }),
    ofClass('ApisixPluginConfig', 'a/many', { plugins: enabled([limit]) }),
    ofClass('ApisixPluginConfig', 'a/few', { plugins: enabled([limit]) }),
    ofClass('ApisixRoute', 'a/pages', { http: naming(20, 'page') }),
    ofClass('ApisixRoute', 'a/few', { http: toBackend(naming(2, 'few')) }),
    ofClass('ApisixRoute', 'a/many', { http: toBackend(naming(320, 'many')) }),
    ofClass('ApisixRoute', 'a/rest', { http: toBackend([rule('*')]) }),
  );
  const get = (path) => request(`http://127.0.0.1:${live.port}${path}`);
  expect((await get('/page19')).text).toHaveLength(900_000);
  const statuses = [];
  for (const path of ['/few0', '/few1', '/few1', '/many319', '/other']) statuses.push((await get(path)).status);
  // Each rule keeps a quota of its own.
  expect(statuses).toEqual([200, 200, 503, 500, 200]);
  expect(live.statusOf('ApisixRoute/many').conditions).toMatchObject([
    { status: 'False', reason: 'TooLarge', message: expect.stringContaining('more than 8 MiB') },
  ]);
});
