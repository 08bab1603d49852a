import { beforeAll, expect, test, vi } from 'vitest';
import { applyRoute, dataPlanePods, gatewayUrl } from './support/gateways.ts';
import { CONTROLLER_PODS, startClusterWithSluice } from './support/installation.ts';
import { failuresDuring } from './support/load.ts';
import { httpRoute } from './support/routes.ts';
import { statusOf } from './support/sluice.ts';
import { deployEcho, podsOf, rolledOut } from './support/workloads.ts';

let cluster, node, kubectl, url;

beforeAll(async () => {
  ({ cluster, node, kubectl } = await startClusterWithSluice());
  await deployEcho(kubectl, 'web', 2);
  url = await gatewayUrl(kubectl);
  await applyRoute(kubectl, httpRoute('steady'));
  const isServed = async () => (await statusOnEachPod('/steady')).every((status) => status === 200);
  await vi.waitUntil(isServed, { timeout: 90_000, interval: 200 });
});

const lostDuring = (disturb) => failuresDuring(`${url}/steady`, disturb);
const leader = async () => (await kubectl.get('lease/sluice-controller')).spec.holderIdentity;
const namesOf = (pods) => pods.map(({ metadata }) => metadata.name);

async function statusOnEachPod(path) {
  return Promise.all((await dataPlanePods(kubectl)).map(({ status }) => statusOf(`http://${status.podIP}${path}`)));
}

async function expectNewRouteToGoLive(name) {
  await applyRoute(kubectl, httpRoute(name));
  expect(await statusOnEachPod(`/${name}`)).toEqual([200, 200]);
}

async function restartAllPods(deployment, listPods) {
  const old = namesOf(await listPods());
  expect(old).toHaveLength(2);
  await kubectl('rollout', 'restart', deployment);
  await rolledOut(kubectl, deployment);
  await expect.poll(async () => namesOf(await listPods()).filter((name) => old.includes(name))).toEqual([]);
}

test('no request is lost when the leader is killed, and a route applied just after goes live', async () => {
  const lost = await lostDuring(async () => {
    const killed = node.processOf(await kubectl.get(`pod/${await leader()}`));
    killed.signal('SIGKILL');
    await killed.exited;
    await expectNewRouteToGoLive('after-kill');
  });
  expect(lost).toEqual([]);
});

test('no request is lost in a rolling restart of the backend', async () => {
  expect(await lostDuring(() => restartAllPods('deployment/web', () => podsOf(kubectl, 'app=web')))).toEqual([]);
});

test('no request is lost in a rolling restart of the data plane', async () => {
  const restart = () => restartAllPods('deployment/dataplane-apisix', () => dataPlanePods(kubectl));
  expect(await lostDuring(restart)).toEqual([]);
});

test('no request is lost when the API server restarts, and a route applied after goes live', async () => {
  const lost = await lostDuring(async () => {
    await cluster.stopApiServer();
    await cluster.startApiServer();
    await expectNewRouteToGoLive('after-restart');
  });
  expect(lost).toEqual([]);
});

test('no request is lost when the Gateway is deleted with --cascade=orphan and applied again', async () => {
  const { apiVersion, kind, spec } = await kubectl.get('gateway/apisix');
  const old = namesOf(await dataPlanePods(kubectl));
  const lost = await lostDuring(async () => {
    await kubectl('delete', 'gateway/apisix', '--cascade=orphan');
    await kubectl.apply({ apiVersion, kind, metadata: { name: 'apisix' }, spec });
    // The pods carry the Gateway's uid as a label, so they are replaced.
    await expect
      .poll(async () => namesOf(await dataPlanePods(kubectl)).filter((name) => old.includes(name)))
      .toEqual([]);
    expect(await gatewayUrl(kubectl)).toBe(url);
    await expectNewRouteToGoLive('after-adoption');
  });
  expect(lost).toEqual([]);
});

test('a stopped controller releases its Lease, and a data plane restarts without it', async () => {
  await kubectl('scale', 'deployment/sluice-controller', '--replicas=0');
  await expect.poll(() => podsOf(kubectl, CONTROLLER_PODS)).toEqual([]);
  expect((await leader()) ?? '').toBe('');

  for (const pod of await dataPlanePods(kubectl)) node.processOf(pod).signal('SIGKILL');
  const containers = async () => (await dataPlanePods(kubectl)).map(({ status }) => status.containerStatuses[0]);
  await expect.poll(containers).toMatchObject([
    { restartCount: 1, ready: true },
    { restartCount: 1, ready: true },
  ]);
  expect(await statusOnEachPod('/steady')).toEqual([200, 200]);
  await expect.poll(() => statusOf(`${url}/steady`)).toBe(200);
});
