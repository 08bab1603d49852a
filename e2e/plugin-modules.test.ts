import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { applyRoute, gatewayUrl } from './support/gateways.ts';
import { type Installation, startClusterWithSluice } from './support/installation.ts';
import { httpRoute, serviceAt } from './support/routes.ts';

let installation: Installation;

beforeAll(async () => {
  const pluginModules = { 'maintenance.ts': readFileSync('examples/plugin/maintenance.ts', 'utf8') };
  const single = { replicas: 1 };
  installation = await startClusterWithSluice({ values: { pluginModules, controller: single, dataplane: single } });
});

test("a module in the chart's values is known to the controller and runs in the data plane", async () => {
  const { kubectl } = installation;
  const url = await gatewayUrl(kubectl);
  const plugins = [{ name: 'maintenance', config: { until: '2999-01-01T00:00:00Z', message: 'closed: $uri' } }];
  const pluginConfig = { apiVersion: 'apisix.apache.org/v1alpha1', kind: 'PluginConfig', metadata: { name: 'closed' } };
  for (const object of [...serviceAt('web', 8080), { ...pluginConfig, spec: { plugins } }]) await kubectl.apply(object);
  await applyRoute(kubectl, httpRoute('shop', { pluginConfig: 'closed' }));
  await expect.poll(async () => (await fetch(`${url}/shop`)).json()).toEqual({ message: 'closed: /shop' });
});
