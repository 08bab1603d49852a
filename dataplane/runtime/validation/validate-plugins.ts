import { ConfigError } from '../../model/error.ts';
import { fieldsSetIn, hostAccessError } from '../../model/host-access.ts';
import { isJsonObject } from '../../model/json.ts';
import { luaAccessError } from '../../model/lua-access.ts';
import type { JsonObject, PluginConfigs } from '../../model/model.ts';
import { meantPathOf, MISSING_FIELD } from '../../model/problem.ts';
import { errorsOf } from '../../model/schema-reader.ts';
import { unknownFields } from '../../model/schema-walk.ts';
import { findReferences } from '../../model/secret-references.ts';
import { findPlugin, isAuthentication } from '../../plugins/catalogue.ts';
import { leftOutWarning } from './absent-plugins.ts';
import { LUA_PLUGINS } from '../lua/user-modules.ts';
import { misspeltVariables } from './misspelt-variables.ts';
import { type PluginReading, readCredentialConfig, readPluginConfig } from './plugin-config.ts';

export interface PluginPlace {
  /** On a consumer, the config of an authentication plugin is a credential. */
  onConsumer?: boolean;
}

/** The first fault of each plugin, with a field such as `limit-count.count`. */
export function validatePlugins(plugins: PluginConfigs | undefined, place: PluginPlace = {}): ConfigError[] {
  return Object.entries(plugins ?? {}).flatMap(([name, config]) =>
    errorsOf(() => readPluginAt(place, name, config)).map((error) => withTypoHint(error, { [name]: config }, place)),
  );
}

/** Fields that are accepted, as APISIX accepts them, but mean nothing to their plugin. They are worth a warning. */
export function unknownPluginFields(plugins: PluginConfigs | undefined, place: PluginPlace = {}): ConfigError[] {
  return Object.entries(plugins ?? {}).flatMap(([name, config]) => {
    const plugin = findPlugin(name);
    if (plugin === undefined || !isJsonObject(config)) return [];
    const { _meta, ...own } = config;
    return unknownFields((place.onConsumer && plugin.credential?.schema) || plugin.schema, own, name);
  });
}

/** What is accepted but is probably a mistake: unknown fields, misspelt variables, and plugins that are left out. */
export function pluginWarnings(plugins: PluginConfigs | undefined, place: PluginPlace = {}): ConfigError[] {
  const ofModules = Object.keys(plugins ?? {}).flatMap(
    (name) => LUA_PLUGINS.get(name)?.warnings.map((warning) => new ConfigError(warning, name)) ?? [],
  );
  const misspelt = Object.entries(plugins ?? {}).flatMap(([name, config]) =>
    misspeltVariables(name, () => readPluginAt(place, name, config)),
  );
  const leftOut = Object.keys(plugins ?? {}).flatMap((name) => leftOutWarning(name) ?? []);
  return [...unknownPluginFields(plugins, place), ...misspelt, ...leftOut, ...ofModules];
}

/** For config from a namespace that may not reach the host: each reference, and each field that would. */
export function hostAccessErrors(plugins: PluginConfigs, namespace: string, place: PluginPlace = {}): ConfigError[] {
  const fields = findReferences(plugins).map(({ field }) => field);
  for (const [name, config] of Object.entries(plugins)) {
    errorsOf(() => fields.push(...readPluginAt(place, name, config).hostFields));
  }
  return [...new Set(fields)].map((field) => hostAccessError(field, namespace));
}

/** For config from a namespace that may not run Lua: each plugin that holds some. */
export function luaAccessErrors(plugins: PluginConfigs, namespace: string, place: PluginPlace = {}): ConfigError[] {
  return Object.entries(plugins).flatMap(([name, config]) =>
    errorsOf(() => {
      // Reading a config again is costly, and only a plugin's `check` can find Lua in it.
      if (findPlugin(name)?.check && readPluginAt(place, name, config).holdsLua) throw luaAccessError(name, namespace);
    }),
  );
}

/** As `hostAccessErrors`, for a plugin's metadata. */
export function metadataHostAccessErrors(name: string, config: JsonObject, namespace: string): ConfigError[] {
  const fields = [
    ...findReferences(config).map(({ field }) => field),
    ...fieldsSetIn(config, findPlugin(name)?.hostFields),
  ];
  return [...new Set(fields)].map((field) => hostAccessError(`${name}.${field}`, namespace));
}

export function readPluginAt(place: PluginPlace, name: string, config: unknown): PluginReading {
  const isCredential = place.onConsumer && isAuthentication(name);
  return isCredential ? readCredentialConfig(name, config) : readPluginConfig(name, config);
}

/** A field is often missing because it is misspelt; says so when an unknown field points at it. */
function withTypoHint(error: ConfigError, plugins: PluginConfigs, place: PluginPlace): ConfigError {
  const { code, path, message } = error.problem;
  const typo = unknownPluginFields(plugins, place).find(({ problem }) => {
    const meantPath = meantPathOf(problem);
    return meantPath !== undefined && (code === MISSING_FIELD || meantPath.startsWith(path));
  });
  return typo === undefined ? error : new ConfigError(`${message} (${typo.message})`, path, error.problem);
}
