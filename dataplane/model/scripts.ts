import type { PluginConfigs } from './model.ts';

export const SCRIPT_PLUGIN = 'lua-script';

/**
 * The plugins of a route or a service, with its `script` as one of them. That is how a script is pushed: a data plane
 * that has no Lua would pass over the field, but answers 500 for a plugin that it does not know.
 */
export function pluginsOf({
  plugins,
  script,
}: {
  plugins?: PluginConfigs;
  script?: string;
}): PluginConfigs | undefined {
  return script === undefined ? plugins : { ...plugins, [SCRIPT_PLUGIN]: { source: script } };
}
