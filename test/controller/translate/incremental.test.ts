import { describe, expect, test } from 'vitest';
import { refOf } from '../../../controller/resource.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { Engine } from '../../../controller/translate/engine/engine.ts';
import { KIND_TRANSLATORS } from '../../../controller/translate/registry.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, resource, route, service, slice } from './resources.ts';

const webRoute = (name, path = '/', metadata = {}) =>
  route(
    `shop/${name}`,
    [{ matches: [{ path: { value: path } }], backendRefs: [{ name: 'web', port: 80 }] }],
    {},
    metadata,
  );

/** A hundred routes to one Service. `step` tells which resources an update translated and which objects it changed. */
function shop() {
  let translated = [];
  const spies = KIND_TRANSLATORS.map((translator) => ({
    ...translator,
    translate(scope, item, output) {
      translated.push(`${item.kind} ${item.metadata.name}`);
      return translator.translate(scope, item, output);
    },
  }));
  const engine = new Engine({ controllerName: DEFAULT_CONTROLLER_NAME }, spies);
  const routes = Array.from({ length: 100 }, (_, index) => webRoute(`r${index}`));
  engine.update(putEvents([gatewayClass(), gateway('shop/edge'), service('shop/web'), ...routes]));
  const step = (events, dataPlanes?) => {
    translated = [];
    const { changes, reports } = engine.update(events, dataPlanes);
    const changed = (changes.get('shop/edge') ?? []).map(({ id, value }) => (value ? id : `-${id}`));
    return { translated, changed, reports };
  };
  return { routes, step, put: (item) => step(putEvents([item])) };
}

describe('the work of an update', () => {
  test('a new route is translated alone, and counted by its Gateway', () => {
    const { translated, changed, reports } = shop().put(webRoute('new'));
    expect(translated).toEqual(['HTTPRoute new', 'Gateway edge']);
    expect(changed).toEqual(['HTTPRoute:shop:new:0:0']);
    expect(reports[0].status.listeners[0].attachedRoutes).toBe(101);
  });

  test.each([
    ['endpoints', slice('shop/web-1', 'web', ['10.0.0.1']), []],
    [
      'a policy',
      resource('BackendTrafficPolicy', 'shop/p', {
        spec: { targetRefs: [{ kind: 'Service', name: 'web' }], retries: 2 },
      }),
      ['BackendTrafficPolicy p'],
    ],
  ])('a change of %s touches one upstream and no route', (_, item, translated) => {
    expect(shop().put(item)).toMatchObject({ translated, changed: ['Service:shop:web:80'] });
  });

  test('an unreferenced Secret, and a status write, cause none', () => {
    const { put, routes } = shop();
    const written = {
      ...routes[0],
      status: { parents: [] },
      metadata: { ...routes[0].metadata, resourceVersion: '9' },
    };
    const none = { translated: [], changed: [], reports: [] };
    expect(put(resource('Secret', 'shop/s', { data: {} }))).toEqual(none);
    expect(put(written)).toEqual(none);
  });

  test("a Gateway's generation and its acknowledgement reach no route", () => {
    const { put, step } = shop();
    expect(put(gateway('shop/edge', undefined, { generation: 2 })).translated).toEqual(['Gateway edge']);
    const { translated, reports } = step([], new Map([['shop/edge', { addresses: [], programmedGeneration: 2 }]]));
    expect(translated).toEqual(['Gateway edge']);
    expect(reports[0].status.conditions[1]).toMatchObject({ type: 'Programmed', status: 'True' });
  });
});

test('an upstream leaves with its last route', () => {
  const { step, routes } = shop();
  const [last, ...others] = routes.map((item) => ({ ref: refOf(item) }));
  expect(step(others).changed).not.toContain('-Service:shop:web:80');
  expect(step([last]).changed).toEqual(['-HTTPRoute:shop:r0:0:0', '-Service:shop:web:80']);
});

test('a resource that is made again is reported again', () => {
  const { changed, reports } = shop().put(webRoute('r0', '/', { uid: 'second' }));
  expect(changed).toEqual([]);
  expect(reports.map(({ ref }) => ref.name)).toEqual(['r0']);
});

test('a kind whose translator throws hurts only that resource', () => {
  const broken = { kind: 'Broken', translate: () => JSON.parse('{') };
  const engine = new Engine({ controllerName: DEFAULT_CONTROLLER_NAME }, [...KIND_TRANSLATORS, broken]);
  const { reports, addedGateways } = engine.update(
    putEvents([resource('Broken', 'shop/b', {}), gatewayClass(), gateway('shop/edge')]),
  );
  expect(addedGateways).toEqual(['shop/edge']);
  expect(reports[0].problems[0].message).toMatch(/^cannot be translated: .*JSON/);
});

test("a Secret's value reaches no report, and its keys no prototype", () => {
  const config = { rules: [{ match: [['uri', '~~', 'a']], actions: [{ set_headers: { a: 'b' } }] }] };
  const plugins = [
    { name: 'traffic-label', config, secretRef: { name: 'keys' } },
    { name: 'limit-count', config: { count: 1, time_window: 1, key_type: 'var' }, secretRef: { name: 'quoted' } },
  ];
  const { reports, changes } = newTranslator().update(
    putEvents([
      gatewayClass(),
      gateway('shop/edge'),
      route('shop/r', [{ filters: [extensionRef('p')] }]),
      resource('PluginConfig', 'shop/p', { spec: { plugins } }),
      resource('Secret', 'shop/keys', { stringData: { '__proto__.polluted': 'yes' } }),
      resource('Secret', 'shop/quoted', { stringData: { key: '$hunter2' } }),
    ]),
  );
  const everything = JSON.stringify([reports, [...changes]]);
  expect(everything).toContain('***');
  expect(everything).not.toContain('hunter2');
  expect({}).not.toHaveProperty('polluted');
});
