import { beforeAll, expect, test } from 'vitest';
import { applyRoute, dataPlanePods, gateway, gatewayUrl } from './support/gateways.ts';
import { startClusterWithSluice } from './support/installation.ts';
import { failuresDuring } from './support/load.ts';
import { REGISTERED, REGISTRATION_SECONDS } from './support/node/slow-balancer.ts';
import { httpRoute } from './support/routes.ts';
import { statusOf } from './support/sluice.ts';
import { deployEcho, rolledOut } from './support/workloads.ts';

const OVERRIDES = {
  gated: `{minReadySeconds: 0, readinessGates: [${REGISTERED}]}`,
  hasty: '{minReadySeconds: 0, drainDelaySeconds: 5}',
};

let kubectl;

beforeAll(async () => {
  const dataplane = { replicas: 1, service: { annotations: { [REGISTRATION_SECONDS]: '25' } } };
  ({ kubectl } = await startClusterWithSluice({ values: { dataplane }, withCloudWaits: true }));
  for (const [name, overrides] of Object.entries(OVERRIDES))
    await kubectl.apply({ ...gateway(name), metadata: { name, annotations: { 'sluice/dataplane': overrides } } });
  await deployEcho(kubectl);
  await applyRoute(kubectl, httpRoute('steady', { gateways: ['apisix', ...Object.keys(OVERRIDES)] }));
});

async function lostInRollout(name) {
  const url = `${await gatewayUrl(kubectl, name)}/steady`;
  await expect.poll(() => statusOf(url)).toBe(200);
  return failuresDuring(url, async () => {
    await kubectl('rollout', 'restart', `deployment/dataplane-${name}`);
    await rolledOut(kubectl, `deployment/dataplane-${name}`);
    await expect.poll(() => dataPlanePods(kubectl, name), { interval: 2000 }).toHaveLength(1);
  });
}

test('behind a load balancer that needs 25 s, the defaults lose no request, nor does a readiness gate', async () => {
  const [byDefault, gated, hasty] = await Promise.all(['apisix', 'gated', 'hasty'].map(lostInRollout));
  expect({ byDefault, gated }).toEqual({ byDefault: [], gated: [] });
  // Without either, the same rollout does.
  expect(hasty.length).toBeGreaterThan(0);
}, 300_000);
