import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { keyOf } from '../controller/resource.ts';
import { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { loadClusterAccess } from '../controller/sources/kubernetes/kubeconfig.ts';
import { KubernetesSource } from '../controller/sources/kubernetes/source.ts';
import { StatusWriter } from '../controller/status/writer.ts';
import { recordingLog } from '../test/controller/sources/kubernetes/recording-log.ts';
import { startCluster } from './support/cluster.ts';

let cluster, kubectl, client;

beforeAll(async () => {
  cluster = await startCluster();
  kubectl = cluster.kubectl;
  await cluster.installGatewayApi('standard');
  client = new ApiClient(loadClusterAccess(cluster.kubeconfig));
});
afterAll(() => client.close());

async function watchCluster(namespaces) {
  const { log, lines } = recordingLog();
  const source = new KubernetesSource(client, { log, namespaces, tuning: { pageSize: 2 } });
  const held = new Map();
  onTestFinished(() => source.stop());
  await source.start((events) => {
    for (const { ref, resource } of events) {
      if (resource) held.set(keyOf(ref), resource);
      else held.delete(keyOf(ref));
    }
  });
  return { source, held, log, lines };
}

const secret = (name, type = 'Opaque', annotations = {}) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  type,
  metadata: { name, annotations },
});

test('only what translation reads is held, and only from the watched namespaces', async () => {
  const watched = await kubectl.createNamespace('watched');
  await kubectl.apply(secret('elsewhere'));
  await watched.apply(
    ...['a', 'b', 'c'].map((name) => secret(name)),
    secret('release', 'helm.sh/release.v1'),
    secret('token', 'kubernetes.io/service-account-token', { 'kubernetes.io/service-account.name': 'default' }),
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata: { name: 'default' } },
    {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'web', labels: { track: 'old' } },
      spec: { containers: [{ name: 'web', image: 'web' }] },
    },
  );
  const { held } = await watchCluster(['watched']);

  expect([...held.keys()].filter((key) => key.startsWith('Secret'))).toEqual(
    ['a', 'b', 'c'].map((name) => `Secret/watched/${name}`),
  );
  expect(JSON.stringify([...held.values()])).not.toMatch(/managedFields|last-applied|containers/);
  await watched('label', '--overwrite', 'pod/web', 'track=new');
  await expect
    .poll(() => held.get('Pod/watched/web'))
    .toMatchObject({ apiVersion: 'v1', kind: 'Pod', metadata: { labels: { track: 'new' } } });
});

test("a route's status is shared with another controller, repaired and withdrawn", async () => {
  const ref = { kind: 'HTTPRoute', namespace: 'default', name: 'shared' };
  const accepted = { type: 'Accepted', status: 'True', reason: 'Accepted', message: '', observedGeneration: 1 };
  const ours = { parentRef: { name: 'ours' }, controllerName: 'example.com/ours', conditions: [accepted] };
  const theirs = {
    parentRef: { name: 'theirs' },
    controllerName: 'example.com/theirs',
    conditions: [{ ...accepted, lastTransitionTime: '2020-01-01T00:00:00Z' }],
  };
  const controllers = async () =>
    (await kubectl.get('httproute/shared')).status?.parents.map((parent) => parent.controllerName);
  await kubectl.apply({
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'HTTPRoute',
    metadata: { name: 'shared' },
    spec: {},
  });
  const { source, log } = await watchCluster([]);
  const writer = new StatusWriter(client, source, { controllerName: ours.controllerName, log });
  onTestFinished(() => writer.disable());
  writer.enable();

  writer.submit([{ ref, status: { parents: [ours] } }]);
  await expect.poll(controllers).toEqual(['example.com/ours']);
  await kubectl(
    'patch',
    'httproute/shared',
    '--subresource=status',
    '--type=merge',
    '-p',
    JSON.stringify({ status: { parents: [theirs] } }),
  );
  await expect.poll(controllers).toEqual(['example.com/theirs', 'example.com/ours']);
  writer.submit([{ ref }]);
  await expect.poll(controllers).toEqual(['example.com/theirs']);
  await expect.poll(() => writer.counts).toMatchObject({ written: 3, failed: 0 });
});

test('a status merged into an outdated object is a conflict, and loses nothing', async () => {
  const ref = { kind: 'GatewayClass', name: 'raced' };
  await kubectl.apply({
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: ref.kind,
    metadata: { name: ref.name },
    spec: { controllerName: 'example.com/ours' },
  });
  const outdated = await kubectl.get('gatewayclass/raced');
  const audited = {
    type: 'example.com/Audited',
    status: 'True',
    reason: 'Done',
    message: '',
    lastTransitionTime: '2020-01-01T00:00:00Z',
  };
  await kubectl(
    'patch',
    'gatewayclass/raced',
    '--subresource=status',
    '--type=merge',
    '-p',
    JSON.stringify({ status: { conditions: [audited] } }),
  );
  const writer = new StatusWriter(
    client,
    { get: () => outdated, observe() {} },
    { controllerName: 'example.com/ours', log: recordingLog().log },
  );
  onTestFinished(() => writer.disable());
  writer.enable();

  writer.submit([
    { ref, status: { conditions: [{ type: 'Accepted', status: 'True', reason: 'Accepted', message: '' }] } },
  ]);
  await expect.poll(() => writer.counts).toEqual({ written: 1, conflicted: 1, failed: 0 });
  expect((await kubectl.get('gatewayclass/raced')).status.conditions).toMatchObject([audited, { type: 'Accepted' }]);
});
