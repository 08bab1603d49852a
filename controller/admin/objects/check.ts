import {
  ConfigError,
  leftOutWarning,
  misspeltRouteVariables,
  type PluginConfigs,
  pluginWarnings,
  validateObject,
} from '../../../dataplane/index.ts';
import { type ApisixObject, metadataOf } from './object.ts';

const SECRET_ID = /^vault\/[\w.-]{1,64}$/;

/** What is wrong with an object, taken alone. */
export function errorsOfObject({ kind, id, value }: ApisixObject): ConfigError[] {
  if (kind === 'secrets' && !SECRET_ID.test(id)) {
    return [new ConfigError('must be "vault/" and a name; Vault is the only secret manager', 'id')];
  }
  return validateObject(kind, kind === 'plugin_metadata' ? { id, config: metadataOf(value) } : value, 'apisix');
}

/** The fields of a valid object that APISIX lets pass, but that have no effect. */
export function warningsOfObject({ kind, id, value }: ApisixObject): ConfigError[] {
  if (kind === 'plugin_metadata') return [leftOutWarning(id) ?? []].flat();
  const onConsumer = kind === 'consumers' || kind === 'credentials';
  const ofPlugins = pluginWarnings(value['plugins'] as PluginConfigs | undefined, { onConsumer });
  const ofConditions = kind === 'routes' ? misspeltRouteVariables(value) : [];
  return [...ofConditions, ...ofPlugins.map((error) => error.at(`plugins.${error.field}`))];
}
