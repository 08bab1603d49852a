import { text } from './flag-values.ts';
import { repeatable } from './flags.ts';

/** For every command that reads config. It hands the value to `loadPluginModules` first of all. */
export const PLUGIN_MODULE_FLAGS = {
  'plugin-module': repeatable(
    text('FILE'),
    'A module with plugins, balancers or messaging systems of your own, or a Lua plugin',
  ),
};
