/** Reads what is configured for one plugin. The field of every error starts with the plugin's name. */
import { compileExpression } from '../expr/expression.ts';
import { compileTemplate } from '../expr/template.ts';
import { compileVariable } from '../expr/variables.ts';
import { findPlugin, listPlugins } from '../plugins/catalogue.ts';
import type { AnyPlugin, CheckContext } from '../sdk/plugin.ts';
import { ConfigError, withinField } from './error.ts';
import type { Expression, JsonObject } from './model.ts';
import { unknownName } from './nearest-name.ts';
import { readWithSchema } from './schema-reader.ts';
import { isObject } from './schema-walk.ts';
import { pluginMetaSchema } from './schemas/plugin-meta.ts';
import { upstreamSchema } from './schemas/upstream.ts';
import { checkUpstream } from './upstream-check.ts';

export interface PluginMeta {
  disable?: boolean;
  priority?: number;
  filter?: Expression;
  error_response?: string | JsonObject;
}

export interface PluginReading {
  plugin: AnyPlugin;
  /** A copy with the defaults filled in, without `_meta`. */
  config: JsonObject;
  meta: PluginMeta;
  /** The upstreams that the config names by id. */
  upstreamIds: string[];
}

/** Applies the plugin's schema and its `check`. Throws a ConfigError. */
export function readPluginConfig(name: string, input: unknown): PluginReading {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    const { own, meta } = splitMeta(input);
    const config = readWithSchema<JsonObject>(plugin.schema, own);
    const upstreamIds: string[] = [];
    plugin.check?.(config, checkContext(upstreamIds));
    return { plugin, config, meta, upstreamIds };
  });
}

/** Reads an authentication plugin's config as it stands on a consumer or a credential. Throws a ConfigError. */
export function readCredentialConfig(name: string, input: unknown): PluginReading {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    if (plugin.credential === undefined)
      throw new ConfigError('is not an authentication plugin, so it has no credentials');
    const { own, meta } = splitMeta(input);
    const config = readWithSchema<JsonObject>(plugin.credential.schema, own);
    plugin.credential.check?.(config);
    return { plugin, config, meta, upstreamIds: [] };
  });
}

/** A copy of a plugin's metadata with the defaults filled in. Throws a ConfigError. */
export function readPluginMetadata(name: string, input: unknown): JsonObject {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    if (plugin.metadataSchema === undefined) throw new ConfigError('takes no metadata');
    const metadata = readWithSchema<JsonObject>(plugin.metadataSchema, input);
    plugin.checkMetadata?.(metadata, checkContext([]));
    return metadata;
  });
}

function pluginNamed(name: string): AnyPlugin {
  const plugin = findPlugin(name);
  if (plugin !== undefined) return plugin;
  throw new ConfigError(
    unknownName(
      'plugin',
      name,
      listPlugins().map((known) => known.name),
    ),
  );
}

function splitMeta(input: unknown): { own: unknown; meta: PluginMeta } {
  if (!isObject(input) || input._meta === undefined) return { own: input, meta: {} };
  const { _meta, ...own } = input;
  return { own, meta: withinField('_meta', () => readMeta(_meta)) };
}

function readMeta(input: unknown): PluginMeta {
  if (isObject(input) && input.pre_function !== undefined) {
    throw new ConfigError('Lua functions are not supported here', 'pre_function');
  }
  const meta = readWithSchema<PluginMeta>(pluginMetaSchema, input);
  const { filter } = meta;
  if (filter !== undefined) withinField('filter', () => compileExpression(filter));
  return meta;
}

function checkContext(upstreamIds: string[]): CheckContext {
  return {
    variable: (name) => compileVariable(name).read,
    expression: (expression) => compileExpression(expression).test,
    template: (text) => compileTemplate(text).render,
    plugin: (name, config) => void upstreamIds.push(...readPluginConfig(name, config).upstreamIds),
    isAuthentication: (name) => findPlugin(name)?.credential !== undefined,
    upstream: (config) => checkUpstream(readWithSchema(upstreamSchema, config)),
    upstreamById: (id) => void upstreamIds.push(String(id)),
  };
}
