import { expect, test } from 'vitest';
import { request } from '../../../support/client.ts';
import { newTranslator, putEvents } from '../../../support/golden.ts';
import { gateway, gatewayClass, resource } from '../resources.ts';
import { madeOn, ofClass, startLive } from './live.ts';

const consumer = (path, credential, metadata = {}, plugins = []) => {
  const spec = { gatewayRef: { name: 'public' }, credentials: [{ type: 'key-auth', ...credential }], plugins };
  return resource('Consumer', path, { spec }, metadata);
};
const keyed = (key) => ({ config: { key } });

/** A route that answers with the caller's name, behind key-auth and `plugins`. */
async function start(...plugins) {
  const live = await startLive();
  const answer = { name: 'mocking', config: { response_example: '$consumer_name', _meta: { priority: 0 } } };
  const rule = { name: 'all', match: { paths: ['/*'] }, plugins: [{ name: 'key-auth' }, answer, ...plugins] };
  await live.apply(ofClass('ApisixRoute', 'shop/store', { http: [rule] }));
  const ask = async (apikey) => {
    const { status, text } = await request(`http://127.0.0.1:${live.port}/`, { headers: { apikey } });
    return status === 200 ? text : status;
  };
  return { ...live, ask };
}

test("acl decides by a Consumer's labels, of which one can have several values", async () => {
  const { apply, ask } = await start({ name: 'acl', config: { allow_labels: { org: ['opensource'] } } });
  await apply(
    consumer('shop/john', keyed('john-key'), { labels: { org: 'apache', 'sluice/org.2': 'opensource' } }),
    consumer('shop/jane', keyed('jane-key'), { labels: { org: 'apache' } }),
  );
  expect([await ask('john-key'), await ask('jane-key')]).toEqual(['shop_john', 403]);
  await apply(consumer('shop/jane', keyed('jane-key'), { labels: { org: 'opensource' } }));
  expect(await ask('jane-key')).toBe('shop_jane');
});

test('the older consumer keeps a credential, until its Secret changes', async () => {
  const { apply, ask, problemsOf } = await start();
  const secret = (key) => resource('Secret', 'shop/key', { stringData: { key } });
  await apply(ofClass('ApisixConsumer', 'blog/late', { authParameter: { keyAuth: { value: { key: 'shared' } } } }));
  await apply(secret('shared'), consumer('shop/early', { secretRef: { name: 'key' } }, madeOn(1)));
  expect(await ask('shared')).toBe('shop_early');
  expect(problemsOf('ApisixConsumer/late')).toEqual([
    'error: Consumer shop/early is older and keeps this key-auth credential',
  ]);
  await apply(secret('rotated'));
  expect([await ask('rotated'), await ask('shared')]).toEqual(['shop_early', 'blog_late']);
  expect(problemsOf('ApisixConsumer/late')).toEqual([]);
});

test('a consumer with a broken plugin gets 500, and no other does', async () => {
  const { apply, ask } = await start();
  await apply(
    consumer('shop/john', keyed('john'), {}, [{ name: 'limit-count' }]),
    consumer('shop/jane', keyed('jane')),
  );
  expect([await ask('john'), await ask('jane')]).toEqual([500, 'shop_jane']);
});

test('a broken global plugin closes the Gateway only if it may guard access', async () => {
  const { apply, ask } = await start();
  const rule = (name) => ofClass('ApisixGlobalRule', 'shop/all', { plugins: [{ name, secretRef: 'settings' }] });
  await apply(consumer('shop/john', keyed('john')), rule('http-logger'));
  expect(await ask('john')).toBe('shop_john');
  await apply(rule('ip-restriction'));
  expect(await ask('john')).toBe(500);
  await apply(resource('Secret', 'shop/settings', { stringData: { blacklist: '["127.0.0.1"]' } }));
  expect(await ask('john')).toBe(403);
});

test("a plugin's metadata passes from one GatewayProxy to the next", () => {
  const translator = newTranslator({ defaultGateway: 'edge/public' });
  const controller = gatewayClass().spec.controllerName;
  const proxy = (name, day) => {
    const parameters = { apiGroup: 'apisix.apache.org', kind: 'GatewayProxy', namespace: 'edge', name };
    const spec = { pluginMetadata: { 'http-logger': { log_format: { from: name } } } };
    return [
      resource('IngressClass', name, { spec: { controller, parameters } }),
      resource('GatewayProxy', `edge/${name}`, { spec }, madeOn(day)),
    ];
  };
  const metadataAfter = (events) =>
    translator
      .update(events)
      .changes.get('edge/public')
      .filter(({ kind }) => kind === 'plugin_metadata')
      .map(({ value }) => value?.config.log_format.from);
  const gone = (name) => [{ ref: { kind: 'GatewayProxy', namespace: 'edge', name } }];

  expect(metadataAfter(putEvents([gatewayClass(), gateway('edge/public'), ...proxy('newer', 2)]))).toEqual(['newer']);
  expect(metadataAfter(putEvents(proxy('older', 1)))).toEqual(['older']);
  expect(metadataAfter(gone('older'))).toEqual(['newer']);
  expect(metadataAfter(gone('newer'))).toEqual([undefined]);
});

test("a message never quotes a Secret's value, or an item of it", async () => {
  const { apply, problemsOf } = await start({ name: 'ip-restriction', secretRef: 'office' });
  await apply(resource('Secret', 'shop/office', { stringData: { whitelist: '10.0.0.0/8, hidden' } }));
  const [problem] = problemsOf('ApisixRoute/store');
  expect(problem).toMatch(/ip-restriction: .*IP address/);
  expect(problem).not.toContain('hidden');
});
