import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { applyRoute, gatewayUrl } from './support/gateways.ts';
import { type Installation, startClusterWithSluice } from './support/installation.ts';
import { httpRoute, serviceAt } from './support/routes.ts';

let installation: Installation;

beforeAll(async () => {
  const pluginModules = {
    'maintenance.ts': readFileSync('examples/plugin/maintenance.ts', 'utf8'),
    'team-auth.lua': readFileSync('examples/lua-plugin/apisix/plugins/team-auth.lua', 'utf8'),
    'team-auth.directory.lua': readFileSync('examples/lua-plugin/apisix/plugins/team-auth/directory.lua', 'utf8'),
  };
  const single = { replicas: 1 };
  installation = await startClusterWithSluice({
    values: { pluginModules, allowLua: ['ingress-apisix'], controller: single, dataplane: single },
  });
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

test.each([
  ['team-auth', { directory: 'http://127.0.0.1:1' }, 'unknown token'],
  ['serverless-pre-function', { functions: ['return function() return 200, { message = "hi" } end'] }, 'hi'],
])("the Lua of %s runs by the chart's values", async (name, config, message) => {
  const { kubectl } = installation;
  const url = await gatewayUrl(kubectl);
  const pluginConfig = { apiVersion: 'apisix.apache.org/v1alpha1', kind: 'PluginConfig', metadata: { name } };
  for (const object of [...serviceAt('web', 8080), { ...pluginConfig, spec: { plugins: [{ name, config }] } }])
    await kubectl.apply(object);
  await applyRoute(kubectl, httpRoute(name, { pluginConfig: name }));
  await expect.poll(async () => (await fetch(`${url}/${name}`)).json()).toEqual({ message });
});
