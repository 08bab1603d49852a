import { beforeAll, expect, test } from 'vitest';
import { applyRoute, dataPlanePods, gateway, gatewayUrl } from './support/gateways.ts';
import { CONTROLLER_PODS, RELEASE_NAMESPACE, startClusterWithSluice } from './support/installation.ts';
import { failuresDuring } from './support/load.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { httpRoute } from './support/routes.ts';
import { statusOf } from './support/sluice.ts';
import { deployEcho, podsOf, rolledOut } from './support/workloads.ts';

const NODE_PORT = 30080;

let kubectl, node, image, deploy;

beforeAll(async () => {
  ({ kubectl, node, image, deploy } = await startClusterWithSluice({
    values: {
      openShift: true,
      controller: { replicas: 1 },
      webhook: { enabled: true, port: 10250, failurePolicy: 'Fail' },
      dataplane: { replicas: 1, service: { type: 'NodePort', nodePorts: { http: NODE_PORT } } },
    },
  }));
  await kubectl.apply(gateway('tenant'));
  await deployEcho(kubectl);
  await applyRoute(kubectl, httpRoute('steady', { gateways: ['apisix', 'tenant'] }));
});

const kindsOf = async (name) =>
  (await kubectl.get('deployments,daemonsets', `--selector=sluice/dataplane=dataplane-${name}`)).items.map(
    ({ kind }) => kind,
  );

test("the Service's ports are named after the listeners, and a fixed node port is the release's Gateway's alone", async () => {
  await Promise.all([gatewayUrl(kubectl), gatewayUrl(kubectl, 'tenant')]);
  expect((await kubectl.get('service/dataplane-apisix')).spec.ports).toMatchObject([
    { name: 'http', appProtocol: 'http', nodePort: NODE_PORT },
    { name: 'https', appProtocol: 'https' },
  ]);
  await expect.poll(() => statusOf(`http://${NODE_ADDRESS}:${NODE_PORT}/steady`)).toBe(200);
});

test('the webhook answers on the port of the values', async () => {
  const [pod] = await podsOf(kubectl, CONTROLLER_PODS);
  expect(pod.spec.containers[0].ports).toContainEqual(
    expect.objectContaining({ name: 'webhook', containerPort: 10250 }),
  );
  const route = httpRoute('invalid');
  route.spec.rules[0].matches = [{ path: { type: 'RegularExpression', value: '(' } }];
  await expect(kubectl.apply(route)).rejects.toThrow(/denied the request/);
});

test('for OpenShift, no pod names a user or a group', async () => {
  const pods = await podsOf(kubectl, 'app.kubernetes.io/name=sluice');
  expect(pods).toHaveLength(3);
  for (const { spec } of pods) expect(JSON.stringify(spec)).not.toMatch(/runAsUser|runAsGroup|fsGroup/);
});

test("pods use less memory than they request, and the image sizes Node's heap", async () => {
  for (const pod of await podsOf(kubectl, 'app.kubernetes.io/name=sluice')) {
    const [{ ports, resources }] = pod.spec.containers;
    const { containerPort } = ports.find(({ name }) => name === 'status');
    const metrics = await (await fetch(`http://${pod.status.podIP}:${containerPort}/metrics`)).text();
    const mebibytes = Number(/^\w*process_resident_memory_bytes\S* (\d+)/m.exec(metrics)[1]) / 2 ** 20;
    expect(mebibytes).toBeLessThan(parseInt(resources.requests.memory));
  }
  const share =
    'v8.getHeapStatistics().heap_size_limit / Math.min(os.totalmem(), process.constrainedMemory() || Infinity)';
  const [pod] = await dataPlanePods(kubectl);
  expect(Number(await node.processOf(pod).exec(['node', '--print', share]))).toBeGreaterThanOrEqual(0.75);
});

test('no request is lost when a Deployment becomes a DaemonSet', async () => {
  const lost = await failuresDuring(`${await gatewayUrl(kubectl, 'tenant')}/steady`, async () => {
    await kubectl('annotate', 'gateway/tenant', 'sluice/dataplane=kind: DaemonSet');
    await expect.poll(() => kindsOf('tenant')).toEqual(['DaemonSet']);
    await expect.poll(() => dataPlanePods(kubectl, 'tenant')).toHaveLength(1);
  });
  expect(lost).toEqual([]);
});

test("on the host's network, a DaemonSet serves port 80 of the node, and other Gateways stay off it", async () => {
  await kubectl(
    'label',
    '--overwrite',
    'namespace',
    RELEASE_NAMESPACE,
    'pod-security.kubernetes.io/enforce=privileged',
  );
  await deploy('upgrade', image, '--set=dataplane.hostNetwork=true,dataplane.kind=DaemonSet');
  await expect.poll(() => statusOf(`http://${NODE_ADDRESS}/steady`), { timeout: 120_000 }).toBe(200);
  await kubectl.wait(`jsonpath={.status.addresses[0].value}=${NODE_ADDRESS}`, 'gateway/apisix');
  expect(await kindsOf('apisix')).toEqual(['DaemonSet']);
  await rolledOut(kubectl, 'daemonset/dataplane-tenant');
  expect((await dataPlanePods(kubectl, 'tenant')).map(({ spec }) => spec.hostNetwork)).toEqual([undefined]);
}, 240_000);
