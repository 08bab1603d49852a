import { ConfigError, withinField } from '../../model/error.ts';
import type { Route } from '../../model/model.ts';
import { checkingCompiler } from '../lua/check.ts';

export function checkScript({ script }: { script?: string }): void {
  if (script !== undefined) withinField('script', () => checkingCompiler(() => {}).script(script));
}

export function checkRouteScript(route: Route): void {
  const { script, script_id: id, plugins = {}, plugin_config_id: pluginConfig } = route;
  if (script === undefined && id !== undefined) throw new ConfigError('needs the script itself beside it', 'script_id');
  if (script !== undefined && (Object.keys(plugins).length > 0 || pluginConfig !== undefined)) {
    throw new ConfigError('cannot stand beside plugins or plugin_config_id; use the lua-script plugin there', 'script');
  }
  checkScript(route);
}
