import { readApisixPluginConfig } from '../../../apisix/plugin-config.ts';
import { APISIX_PREFIX, type Family } from '../family.ts';
import { text } from '../values.ts';

export const pluginConfig: Family = {
  prefix: APISIX_PREFIX,
  names: ['plugin-config-name'],
  guards: true,
  apply(reader, settings) {
    const name = reader.read('plugin-config-name', text);
    if (name === undefined) return;
    settings.pluginConfigName = name;
    const plugins = readApisixPluginConfig(reader.scope, reader.namespace, name);
    if (typeof plugins === 'string') reader.unresolved('plugin-config-name', plugins);
    else Object.assign(settings.plugins, plugins);
  },
};
