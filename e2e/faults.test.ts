import { beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { startCluster } from './support/cluster.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { httpRoute, parentCondition, serviceAt } from './support/routes.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const BACKEND_PORT = 8080;

let cluster, kubectl, dataPlane, controller;

const launchController = () =>
  startController([
    `--kubeconfig=${cluster.kubeconfig}`,
    '--default-gateway=default/apisix',
    `--dataplane=default/apisix=${dataPlane.controlUrl}`,
  ]);
const served = (path) => statusOf(dataPlane.url + path);
const controllersOf = async (route) =>
  (await kubectl.get(`httproute/${route}`)).status?.parents.map(({ controllerName }) => controllerName);

async function applyRoute(name, options = {}) {
  await kubectl.apply(httpRoute(name, options));
  await kubectl.wait(parentCondition('ResolvedRefs'), `httproute/${name}`);
}

/** Holds the controller still, so that the test decides what it misses. Returns what lets it go on. */
function freezeController() {
  const thaw = () => void controller.child.kill('SIGCONT');
  controller.child.kill('SIGSTOP');
  onTestFinished(thaw);
  return thaw;
}

beforeAll(async () => {
  cluster = await startCluster();
  kubectl = cluster.kubectl;
  await cluster.installGatewayApi();
  dataPlane = await startDataPlane();
  controller = await launchController();
  await kubectl('apply', '-f', 'e2e/manifests/gateway.yaml');
  await kubectl.apply(...serviceAt('web', BACKEND_PORT));
  await kubectl.wait('condition=Programmed', 'gateway/apisix');
  await applyRoute('steady');
});
beforeEach(async () => {
  await startBackend({ host: NODE_ADDRESS, port: BACKEND_PORT });
});

test('a CRD that is installed late is one log line, and then is served', async () => {
  expect(await served('/steady')).toBe(200);
  await cluster.installSluiceCrds();
  await kubectl.apply({
    apiVersion: 'apisix.apache.org/v2',
    kind: 'ApisixRoute',
    metadata: { name: 'late' },
    spec: {
      ingressClassName: 'apisix',
      http: [{ name: 'late', match: { paths: ['/late'] }, backends: [{ serviceName: 'web', servicePort: 80 }] }],
    },
  });
  await kubectl.wait('condition=Accepted', 'apisixroute/late');
  expect(await served('/late')).toBe(200);
  expect(controller.output().match(/ApisixRoute is not installed/g)).toHaveLength(1);
  expect(await controller.metrics()).toContain('sluice_controller_resources{kind="ApisixRoute"} 1');
  expect(await controller.metrics()).toMatch(/^sluice_controller_translate_duration_seconds_count [1-9]/m);
});

test('a restarted data plane is ready only once it has its config', async () => {
  const thaw = freezeController();
  await dataPlane.stop('SIGKILL');
  await dataPlane.start();
  expect(await dataPlane.readiness()).toBe(503);
  thaw();
  await expect.poll(dataPlane.readiness, { interval: 5 }).toBe(200);
  expect(await served('/steady')).toBe(200);
});

test('traffic outlives the API server, and changes that the controller missed are caught up', async () => {
  await applyRoute('doomed');
  await cluster.stopApiServer();
  await expect.poll(controller.output).toContain('is unavailable');
  expect(await served('/doomed')).toBe(200);

  const thaw = freezeController();
  await cluster.startApiServer();
  await kubectl('delete', 'httproute/doomed');
  await kubectl.apply(httpRoute('newcomer'));
  thaw();
  await kubectl.wait(parentCondition('Accepted'), 'httproute/newcomer');
  expect(await Promise.all(['/doomed', '/newcomer', '/steady'].map(served))).toEqual([404, 200, 200]);
  await expect.poll(controller.output).toContain('is back');
  expect(controller.output().match(/is unavailable/g)).toHaveLength(1);
});

test("another controller's objects and status entries are left alone", async () => {
  const [theirs, ours] = ['example.com/other', 'apisix.apache.org/apisix-ingress-controller'];
  const apiVersion = 'gateway.networking.k8s.io/v1';
  await kubectl.apply(
    { apiVersion, kind: 'GatewayClass', metadata: { name: 'other' }, spec: { controllerName: theirs } },
    {
      apiVersion,
      kind: 'Gateway',
      metadata: { name: 'other' },
      spec: { gatewayClassName: 'other', listeners: [{ name: 'http', protocol: 'HTTP', port: 80 }] },
    },
    httpRoute('foreign', { gateways: ['other'] }),
    httpRoute('shared', { gateways: ['other'] }),
  );
  const entry = {
    controllerName: theirs,
    parentRef: { name: 'other' },
    conditions: [
      { type: 'Accepted', status: 'False', reason: 'Theirs', message: '', lastTransitionTime: '2020-01-01T00:00:00Z' },
    ],
  };
  await kubectl(
    'patch',
    'httproute/shared',
    '--subresource=status',
    '--type=merge',
    '-p',
    JSON.stringify({ status: { parents: [entry] } }),
  );

  await kubectl.apply(httpRoute('shared', { gateways: ['other', 'apisix'] }));
  await expect.poll(() => controllersOf('shared')).toEqual([theirs, ours]);
  expect([await served('/shared'), await served('/foreign')]).toEqual([200, 404]);
  await kubectl.apply(httpRoute('shared', { gateways: ['other'] }));
  await expect.poll(async () => (await kubectl.get('httproute/shared')).status.parents).toMatchObject([entry]);
  await expect.poll(() => served('/shared')).toBe(404);

  const { items } = await kubectl.get(
    '--show-managed-fields',
    'gatewayclass/other',
    'gateway/other',
    'httproute/foreign',
    'gateway/apisix',
  );
  expect(items.map(({ metadata }) => metadata.managedFields.some(({ manager }) => manager === 'sluice'))).toEqual([
    false,
    false,
    false,
    true,
  ]);
});

test('a restarted controller rewrites no status that is right, and withdraws one that is no longer its own', async () => {
  await applyRoute('leaving');
  await expect.poll(controller.metrics).toContain('sluice_controller_status_backlog 0');
  expect(await controller.stop()).toBe(0);
  expect(await served('/leaving')).toBe(200);
  const revisions = async () =>
    (await kubectl.get('gatewayclass/apisix', 'httproute/steady')).items.map(
      ({ metadata }) => metadata.resourceVersion,
    );
  const before = await revisions();
  await kubectl.apply(httpRoute('leaving', { gateways: ['elsewhere'] }));

  controller = await launchController();
  await expect.poll(() => controllersOf('leaving')).toEqual([]);
  await expect.poll(() => served('/leaving')).toBe(404);
  await applyRoute('afterwards');
  expect(await revisions()).toEqual(before);
});
