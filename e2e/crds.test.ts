import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { readManifests } from '../test/support/golden.ts';
import { startCluster } from './support/cluster.ts';

const samples = readManifests(readFileSync(new URL('fixtures/every-kind.yaml', import.meta.url), 'utf8'));
let kubectl;

beforeAll(async () => {
  const cluster = await startCluster();
  kubectl = cluster.kubectl;
  await cluster.installSluiceCrds();
  await kubectl.apply(...samples);
});

test('every kind stores its spec as written, with nothing pruned and nothing defaulted', async () => {
  const specsOf = (resources) => Object.fromEntries(resources.map(({ kind, spec }) => [kind, spec]));
  const { items } = await kubectl.get('apisix');
  expect(items).toHaveLength(12);
  expect(specsOf(items)).toEqual(specsOf(samples));
});

test('a GatewayProxy needs no provider', async () => {
  const proxy = {
    apiVersion: 'apisix.apache.org/v1alpha1',
    kind: 'GatewayProxy',
    metadata: { name: 'bare' },
    spec: {},
  };
  expect(await kubectl.apply(proxy)).toContain('created');
});

test('a bad value is refused by its field', async () => {
  const upstream = samples.find(({ kind }) => kind === 'ApisixUpstream');
  await expect(kubectl.apply({ ...upstream, spec: { timeout: { read: '30' } } })).rejects.toThrow('spec.timeout.read');
});

test.each([
  ['ar', (conditions) => ({ conditions })],
  ['pcfg', (conditions) => ({ conditions })],
  ['gwp', (conditions) => ({ conditions })],
  [
    'btp',
    (conditions) => ({ ancestors: [{ ancestorRef: { name: 'public' }, controllerName: 'a.test/b', conditions }] }),
  ],
])('kubectl get %s shows the verdict', async (shortName, statusOf) => {
  const lastTransitionTime = '2026-01-01T00:00:00Z';
  const status = statusOf([
    { type: 'Accepted', status: 'False', reason: 'Broken', message: 'why', lastTransitionTime },
  ]);
  await kubectl('patch', shortName, 'sample', '--subresource=status', '--type=merge', '-p', JSON.stringify({ status }));
  expect(await kubectl('get', shortName, 'sample', '-o', 'wide')).toMatch(/False\s+Broken\s+why/);
});

test('kubectl explain describes a field', async () => {
  const explained = () => kubectl('explain', 'apisixupstream.spec.portLevelSettings.retries');
  await expect.poll(explained).toContain('How many more nodes');
});
