import { expect, test } from 'vitest';
import { changeOf } from '../../../controller/admin/objects/object.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { Translator } from '../../../controller/translate/translator.ts';
import { putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, resource, route } from './resources.ts';

const script = 'return { access = function() return 403 end }';

function problemsOf(plugin, luaAccess) {
  const translator = new Translator({ controllerName: DEFAULT_CONTROLLER_NAME, luaAccess, hostAccess: ['*'] });
  const resources = [
    route('shop/r', [{ filters: [extensionRef('p')] }]),
    resource('PluginConfig', 'shop/p', { spec: { plugins: [plugin] } }),
  ];
  const { reports } = translator.update(putEvents([gatewayClass(), gateway('shop/edge'), ...resources]));
  return reports.find(({ ref }) => ref.kind === 'HTTPRoute').problems.map(({ message }) => message);
}

test.each([
  ['serverless-pre-function', { functions: ['return function() end'] }],
  ['serverless-post-function', { functions: ['return function() end'] }],
  ['lua-script', { source: script }],
  ['exit-transformer', { functions: ['return ...'] }],
  ['body-transformer', { response: { template: 'x' } }],
])('%s in a manifest needs --allow-lua', (name, config) => {
  expect(problemsOf({ name, config }, ['ops'])).toEqual([expect.stringContaining('--allow-lua shop')]);
  expect(problemsOf({ name, config }, ['shop'])).toEqual([]);
  expect(problemsOf({ name, config }, ['*'])).toEqual([]);
});

test.each(['routes', 'services'])('a script in %s is pushed as a plugin, which an older data plane refuses', (kind) => {
  const origin = { source: 'admin' };
  const { value } = changeOf({ kind, id: 'a', value: { script } }, origin);
  expect(value).toEqual({ id: 'a', origin, plugins: { 'lua-script': { source: script } } });
});
