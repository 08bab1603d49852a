import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { startCluster } from './support/cluster.ts';
import { NODE_ADDRESS, addHostName } from './support/network.ts';
import { httpRoute, parentCondition, serviceAt } from './support/routes.ts';
import { mountControllerAccount } from './support/service-account.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const BACKENDS = [
  { name: 'plain', port: 80 },
  { name: 'spare', port: 8080 },
  { name: 'stable', port: 443, tls: true },
  { name: 'canary', port: 8443, tls: true },
];

let kubectl, dataPlanes;

beforeAll(async () => {
  for (const { name } of BACKENDS) addHostName(`${name}.test`);
  const cluster = await startCluster();
  await cluster.installGatewayApi();
  await cluster.installSluiceCrds();
  kubectl = await cluster.kubectl.createNamespace('shop');
  dataPlanes = await Promise.all([startDataPlane(), startDataPlane()]);
  const flags = dataPlanes.map(({ controlUrl }) => `--dataplane=shop/apisix=${controlUrl}`);
  await startController(['--default-gateway=shop/apisix', ...flags], await mountControllerAccount(cluster));
  await kubectl('apply', '-f', 'e2e/manifests/gateway.yaml');
  await kubectl.wait('condition=Programmed', 'gateway/apisix');
});
beforeEach(async () => {
  for (const backend of BACKENDS) await startBackend({ ...backend, host: NODE_ADDRESS });
});

const statuses = (path) => Promise.all(dataPlanes.map(({ url }) => statusOf(url + path)));

/** What the backends saw of `count` requests, sent one after another to one data plane. */
async function send(count, path, headers = {}) {
  const echoes = [];
  while (echoes.length < count) {
    const response = await fetch(dataPlanes[0].url + path, { headers });
    expect(response.status).toBe(200);
    echoes.push(await response.json());
  }
  return echoes;
}

function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

test('a programmed Gateway has ready data planes, and their addresses', async () => {
  const { status } = await kubectl.get('gateway/apisix');
  expect(status.addresses).toEqual(dataPlanes.map(({ address }) => ({ type: 'IPAddress', value: address })));
  expect(await Promise.all(dataPlanes.map((dataPlane) => dataPlane.readiness()))).toEqual([200, 200]);
  expect(await statuses('/')).toEqual([404, 404]);
});

describe.each(['gateway-api', 'apisix'])('conditional traffic with %s resources', (form) => {
  /** No request is retried after this: a status that says "accepted" must mean "live". */
  async function applyExample(name, path) {
    const file = `e2e/manifests/${form}/${name}.yaml`;
    onTestFinished(async () => {
      await kubectl('delete', '-f', file);
      await expect.poll(() => statuses(path)).toEqual([404, 404]);
    });
    await kubectl('apply', '-f', file);
    if (form === 'apisix') {
      await kubectl.wait('condition=Accepted', `apisixpluginconfig/${name}`, `apisixroute/${name}`);
    } else {
      await kubectl.wait(parentCondition('Accepted'), `httproute/${name}`);
      await kubectl.wait(parentCondition('ResolvedRefs'), `httproute/${name}`);
      await kubectl.wait('condition=Accepted', `pluginconfig/${name}`);
      if (name === 'traffic-split')
        await kubectl.wait('jsonpath={.status.ancestors[0].conditions[0].status}=True', 'backendtrafficpolicy/stable');
    }
  }

  test('traffic-split sends 6 of 10 matching requests to the canary, and no others', async () => {
    await applyExample('traffic-split', '/headers');
    const destinations = (echoes) => tally(echoes.map(({ backend, headers }) => `${backend} as ${headers.host}`));
    const matching = await send(10, '/headers?name=jack', { 'user-id': '30', 'apisix-key': 'letters' });
    expect(destinations(matching)).toEqual({ 'canary as canary.test': 6, 'stable as stable.test': 4 });
    expect(destinations(await send(10, '/headers?name=jill'))).toEqual({ 'stable as stable.test': 10 });
  });

  test('traffic-label marks 15 and 10 of 50 requests', async () => {
    await applyExample('traffic-label', '/headers');
    const labels = (await send(50, '/headers')).map(
      ({ headers }) => `${headers['x-server-id'] ?? '-'} ${headers['x-api-version'] ?? '-'}`,
    );
    expect(tally(labels)).toEqual({ '100 -': 15, '- v2': 10, '- -': 25 });
  });

  test('workflow limits only the requests of its case', async () => {
    await applyExample('workflow', '/anything/else');
    const limited = `${dataPlanes[0].url}/anything/rate-limit?env=v1`;
    expect([await statusOf(limited), await statusOf(limited)]).toEqual([200, 429]);
    await send(3, '/anything/else?env=v1');
    await send(3, '/anything/rate-limit?env=v2');
  });
});

test('an edit of a route, a change of its endpoints and a delete reach both data planes', async () => {
  await kubectl.apply(...serviceAt('moving', 80), httpRoute('edited', { path: '/before', service: 'moving' }));
  await kubectl.wait(parentCondition('ResolvedRefs'), 'httproute/edited');
  expect(await statuses('/before')).toEqual([200, 200]);

  await kubectl.apply(httpRoute('edited', { path: '/after', service: 'moving' }));
  await kubectl.wait('jsonpath={.status.parents[0].conditions[0].observedGeneration}=2', 'httproute/edited');
  expect([await statuses('/before'), await statuses('/after')]).toEqual([
    [404, 404],
    [200, 200],
  ]);

  await kubectl.apply(...serviceAt('moving', 8080));
  const servedBy = () =>
    Promise.all(dataPlanes.map(async ({ url }) => (await (await fetch(`${url}/after`)).json()).backend));
  await expect.poll(servedBy).toEqual(['spare', 'spare']);

  await kubectl('delete', 'httproute/edited');
  await expect.poll(() => statuses('/after')).toEqual([404, 404]);
});

test('a broken PluginConfig gives 500 on its own route only, until it is mended', async () => {
  const limit = (count) => ({
    apiVersion: 'apisix.apache.org/v1alpha1',
    kind: 'PluginConfig',
    metadata: { name: 'limit' },
    spec: { plugins: [{ name: 'limit-count', config: { count, time_window: 60 } }] },
  });
  await kubectl.apply(
    ...serviceAt('web', 80),
    limit('many'),
    httpRoute('open'),
    httpRoute('guarded', { path: '/open/guarded', pluginConfig: 'limit' }),
  );
  await kubectl.wait('condition=Accepted=False', 'pluginconfig/limit');
  await kubectl.wait(parentCondition('ResolvedRefs', 'False'), 'httproute/guarded');
  await kubectl.wait(parentCondition('ResolvedRefs'), 'httproute/open');
  expect((await kubectl.get('pluginconfig/limit')).status.conditions[0]).toMatchObject({
    observedGeneration: 1,
    message: expect.stringMatching(/config\.count: plugin limit-count/),
  });
  expect([await statuses('/open/guarded'), await statuses('/open')]).toEqual([
    [500, 500],
    [200, 200],
  ]);

  await kubectl.apply(limit(100));
  await kubectl.wait(parentCondition('ResolvedRefs'), 'httproute/guarded');
  expect(await statuses('/open/guarded')).toEqual([200, 200]);
});
