import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyOf, refOf } from '../../../controller/resource.ts';
import { referencesOf, validateObject } from '../../../dataplane/index.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, resource, route, service, slice } from './resources.ts';
import { seeded } from '../../support/seeded.ts';

const pick = fc.constantFrom;
const namespace = pick('a', 'b');
const path = (...names) => fc.tuple(namespace, pick(...names)).map((parts) => parts.join('/'));
const few = (item) => fc.array(item, { minLength: 1, maxLength: 2 });
const made = (make, ...parts) => fc.tuple(...parts).map((values) => make(...values));
const some = (fields, ...requiredKeys) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const metadata = some({
  generation: pick(1, 2),
  creationTimestamp: pick('2026-01-01T00:00:00Z', '2026-02-01T00:00:00Z'),
});
const withSpec = (kind, at, spec) =>
  made((where, value, meta) => resource(kind, where, { spec: value }, meta), at, spec, metadata);

const OPEN = { namespaces: { from: 'All' } };
const SELECTIVE = { namespaces: { from: 'Selector', selector: { matchLabels: { open: 'yes' } } } };
const MIRROR = { type: 'RequestMirror', requestMirror: { backendRef: { name: 'api', port: 80 } } };
const listener = some(
  {
    name: pick('x', 'y'),
    protocol: pick('HTTP', 'HTTP', 'TCP'),
    port: pick(80, 81),
    hostname: pick('*.example'),
    allowedRoutes: pick(OPEN, SELECTIVE),
  },
  ...['name', 'protocol', 'port'],
);
const backendRef = some(
  { name: pick('web', 'api'), port: pick(80, 80, 81), namespace, weight: pick(0, 2) },
  'name',
  'port',
);
const rule = some(
  { backendRefs: few(backendRef), filters: pick([extensionRef('p')], [{ type: 'Unknown' }], [MIRROR]) },
  'backendRefs',
);
const parents = some(
  {
    parentRefs: few(some({ name: pick('edge'), namespace, kind: pick('Gateway', 'ListenerSet') }, 'name')),
    hostnames: pick(['a.example'], ['a.test']),
  },
  'parentRefs',
);
const plugin = some(
  { name: pick('limit-count'), config: pick({ count: 1, time_window: 1 }), secretRef: pick({ name: 's' }) },
  'name',
  'config',
);
const target = some(
  { kind: pick('Service'), name: pick('web', 'api'), sectionName: pick('http', 'absent') },
  'kind',
  'name',
);
const grant = namespace.map((from) => ({
  from: [{ group: 'gateway.networking.k8s.io', kind: 'HTTPRoute', namespace: from }],
  to: [{ group: '', kind: 'Service' }],
}));

const validation = pick(
  { hostname: 'a.example', wellKnownCACertificates: 'System' },
  { hostname: 'a.example', caCertificateRefs: [{ kind: 'Secret', name: 's' }] },
);
const openToSets = (item) => ({ ...item, spec: { ...item.spec, allowedListeners: OPEN } });
const routeOfKind = (kind, at, backendRefs, spec) => ({ ...route(at, [{ backendRefs }], spec), kind });

const anyRoute = made(route, path('r1', 'r2'), few(rule), parents, metadata);
const wellFormed = fc.oneof(
  { weight: 4, arbitrary: anyRoute },
  made(gatewayClass, pick(undefined, undefined, 'example.com/other')),
  made(gateway, path('edge'), few(listener), metadata),
  made(gateway, path('edge'), few(listener), metadata).map(openToSets),
  withSpec(
    'ListenerSet',
    path('edge'),
    some({ parentRef: pick({ name: 'edge', namespace: 'a' }), listeners: few(listener) }, 'parentRef', 'listeners'),
  ),
  made(routeOfKind, pick('GRPCRoute', 'TCPRoute'), path('r1'), few(backendRef), parents),
  withSpec(
    'BackendTLSPolicy',
    path('t1', 't2'),
    some({ targetRefs: few(target), validation }, 'targetRefs', 'validation'),
  ),
  made(service, path('web', 'api')),
  made(slice, path('s1', 's2'), pick('web', 'api'), few(pick('10.0.0.1', '10.0.0.2'))),
  made((name, open) => resource('Namespace', name, {}, { labels: { open } }), namespace, pick('yes', 'no')),
  made((at, text) => resource('Secret', at, { stringData: { rejected_msg: text } }), path('s'), pick('one', 'two')),
  withSpec('PluginConfig', path('p'), some({ plugins: few(plugin) }, 'plugins')),
  withSpec('ReferenceGrant', path('g'), grant),
  withSpec(
    'BackendTrafficPolicy',
    path('t1', 't2'),
    some({ targetRefs: few(target), retries: pick(1, 2, -1) }, 'targetRefs'),
  ),
);

/** Replaces one value somewhere under a resource, as a mistake in a file would. */
function damage(item, choices, junk) {
  const copy = structuredClone(item);
  let parent = copy;
  let keys = Object.keys(copy).filter((key) => !['apiVersion', 'kind', 'metadata'].includes(key));
  for (const [depth, choice] of choices.entries()) {
    if (keys.length === 0) break;
    const key = keys[choice % keys.length];
    if (depth === choices.length - 1 || typeof parent[key] !== 'object') {
      parent[key] = junk;
      break;
    }
    parent = parent[key];
    keys = Object.keys(parent);
  }
  return copy;
}

const damaged = made(
  damage,
  wellFormed,
  fc.array(fc.nat(9), { minLength: 1, maxLength: 6 }),
  pick(null, 7, '', 'x', [], {}, [null]),
);
const event = fc.oneof(
  { weight: 5, arbitrary: wellFormed.map((item) => putEvents([item])[0]) },
  damaged.map((item) => putEvents([item])[0]),
  wellFormed.map((item) => ({ ref: refOf(item) })),
);
const dataPlanes = pick(undefined, 1, 2).map(
  (generation) => new Map(generation ? [['a/edge', { addresses: [], programmedGeneration: generation }]] : []),
);
const updates = fc.array(fc.tuple(fc.array(event, { maxLength: 5 }), dataPlanes), { minLength: 5, maxLength: 15 });

const START = putEvents([
  gatewayClass(),
  openToSets(
    gateway('a/edge', [
      { name: 'x', protocol: 'HTTP', port: 80, allowedRoutes: OPEN },
      { name: 'y', protocol: 'TCP', port: 82, allowedRoutes: OPEN },
    ]),
  ),
  service('a/web'),
  service('b/web'),
]);

/** What a data plane and a status writer hold after hearing translations. */
function hear(held, { addedGateways, removedGateways, changes, reports }) {
  for (const key of addedGateways) held.config[key] = {};
  for (const [key, list] of changes) {
    for (const { kind, id, value } of list) {
      if (value) held.config[key][`${kind} ${id}`] = { kind, value };
      else delete held.config[key][`${kind} ${id}`];
    }
  }
  for (const key of removedGateways) delete held.config[key];
  for (const report of reports) {
    if (report.status || report.problems.length > 0) held.reports[keyOf(report.ref)] = report;
    else delete held.reports[keyOf(report.ref)];
  }
  return held;
}

function expectSound({ config, reports }) {
  for (const objects of Object.values(config)) {
    const list = Object.values(objects);
    expect(list.flatMap(({ kind, value }) => validateObject(kind, value))).toEqual([]);
    const references = list.flatMap(({ kind, value }) => referencesOf(kind, value));
    expect(references.filter(({ kind, id }) => !(`${kind} ${id}` in objects))).toEqual([]);
  }
  expect(JSON.stringify(reports)).not.toContain('cannot be translated');
}

test('after any changes, translation equals a fresh one, is sound, and holds nothing once all is deleted', () => {
  const property = fc.property(updates, fc.boolean(), (steps, standalone) => {
    const options = { standalone, defaultGateway: 'a/edge' };
    const translator = newTranslator(options);
    const held = hear({ config: {}, reports: {} }, translator.update(START));
    const latest = new Map(START.map((item) => [keyOf(item.ref), item]));
    for (const [events, states] of steps) {
      hear(held, translator.update(events, states));
      for (const item of events) latest.set(keyOf(item.ref), item);
      const existing = [...latest.values()].filter((item) => item.resource).reverse();
      expect(held).toEqual(hear({ config: {}, reports: {} }, newTranslator(options).update(existing, states)));
      expectSound(held);
    }
    hear(held, translator.update([...latest.values()].map(({ ref }) => ({ ref }))));
    expect(held).toEqual({ config: {}, reports: {} });
    expect(translator.size).toBe(0);
  });
  fc.assert(property, seeded(50));
});
