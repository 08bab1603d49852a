import { expect, test } from 'vitest';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { Translator } from '../../../controller/translate/translator.ts';
import { registerPlugin } from '../../../dataplane/plugins/catalogue.ts';
import { definePlugin } from '../../../dataplane/sdk/index.ts';
import { putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, resource, route } from './resources.ts';

function problemsOf(resources, hostAccess?) {
  const translator = new Translator({ controllerName: DEFAULT_CONTROLLER_NAME, hostAccess });
  const { reports } = translator.update(putEvents([gatewayClass(), gateway('shop/edge'), ...resources]));
  return reports.find(({ ref }) => ref.kind === 'HTTPRoute').problems.map(({ message }) => message);
}

const withPlugin = (entry) => [
  route('shop/r', [{ filters: [extensionRef('p')] }]),
  resource('PluginConfig', 'shop/p', { spec: { plugins: [entry] } }),
];
const header = { type: 'RequestHeaderModifier', requestHeaderModifier: { set: [{ name: 'X-A', value: '$env://A' }] } };

test.each([
  ['a reference', withPlugin({ name: 'key-auth', config: { header: '$env://A' } })],
  ["a plugin's file", withPlugin({ name: 'file-logger', config: { path: 'access.log' } })],
  ['a reference in a filter', [route('shop/r', [{ filters: [header] }])]],
])('%s needs the leave of the operator', (_name, resources) => {
  expect(problemsOf(resources, ['ops'])).toEqual([expect.stringContaining('--allow-host-access shop')]);
  expect(problemsOf(resources, ['shop'])).toEqual([]);
  expect(problemsOf(resources, ['*'])).toEqual([]);
});

test("a Secret's value is never a reference", () => {
  const secret = resource('Secret', 'shop/s', { stringData: { header: '$env://A' } });
  const resources = [secret, ...withPlugin({ name: 'key-auth', secretRef: { name: 's' } })];
  expect(problemsOf(resources, ['*'])).toEqual([expect.stringContaining('Secret shop/s cannot be used')]);
});

test("a plugin cannot name another namespace's upstream, whatever its field is called", () => {
  const check = ({ target }, context) => context.upstreamById(target);
  registerPlugin(definePlugin({ name: 'relay', priority: 0, description: '', schema: {}, check, create: () => ({}) }));
  const naming = (target) => problemsOf(withPlugin({ name: 'relay', config: { target } }));
  expect(naming('Service:ops:vault:80')).toEqual([expect.stringContaining('is not of the namespace shop')]);
  expect(naming('Service:shop:web:80')).toEqual([]);
});

test.each([
  { name: 'grpc-transcode', config: { proto_id: 1, service: 'shop.Cart', method: 'Echo' } },
  { name: 'authz-casbin', config: { username: 'user', model_path: 'model.conf', policy_path: 'policy.csv' } },
])("$name needs host access for the operator's protos and files", (plugin) => {
  expect(problemsOf(withPlugin(plugin), [])[0]).toContain('--allow-host-access shop');
  expect(problemsOf(withPlugin(plugin), ['shop'])).toEqual([]);
});
