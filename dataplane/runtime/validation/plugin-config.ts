/** Reads what is configured for one plugin. The field of every error starts with the plugin's name. */
import { ConfigError, withinField } from '../../model/error.ts';
import { fieldsSetIn } from '../../model/host-access.ts';
import { isJsonObject } from '../../model/json.ts';
import type { Expression, JsonObject } from '../../model/model.ts';
import { didYouMean } from '../../model/nearest-name.ts';
import { readWithSchema } from '../../model/schema-reader.ts';
import { pluginMetaSchema } from '../../model/schemas/plugin-meta.ts';
import { upstreamSchema } from '../../model/schemas/upstream.ts';
import { readUnresolved } from '../../model/unresolved-config.ts';
import { findPlugin, isAuthentication, listPlugins } from '../../plugins/catalogue.ts';
import { compileExpression } from '../../sdk/expr/expression.ts';
import { compileTemplate } from '../../sdk/expr/template.ts';
import { compileVariable } from '../../sdk/expr/variables.ts';
import type { AnyPlugin, CheckContext } from '../../sdk/plugin.ts';
import { absenceOf, placeholderFor } from './absent-plugins.ts';
import { checkingCompiler } from '../lua/check.ts';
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
  /** The ssls that its inline upstreams name as client certificates. */
  sslIds: string[];
  protoIds: string[];
  /** The fields that reach the host, each starting with the plugin's name. */
  hostFields: string[];
  /** Present if the config holds Lua. */
  holdsLua?: true;
}

type Needs = Pick<PluginReading, 'upstreamIds' | 'sslIds' | 'protoIds' | 'hostFields' | 'holdsLua'>;

/** Applies the plugin's schema and its `check`. Throws a ConfigError. */
export function readPluginConfig(name: string, input: unknown): PluginReading {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    const { own, meta } = splitMeta(input);
    const needs: Needs = { upstreamIds: [], sslIds: [], protoIds: [], hostFields: [] };
    const config = readUnresolved(plugin.schema, own, (read) => plugin.check?.(read, checkContext(needs)));
    const hostFields = [...fieldsSetIn(config, plugin.hostFields), ...needs.hostFields].map((at) => `${name}.${at}`);
    return { plugin, config, meta, ...needs, hostFields };
  });
}

/** Reads an authentication plugin's config as it stands on a consumer or a credential. Throws a ConfigError. */
export function readCredentialConfig(name: string, input: unknown): PluginReading {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    if (plugin.credential === undefined)
      throw new ConfigError('is not an authentication plugin, so it has no credentials');
    const { own, meta } = splitMeta(input);
    const config = readUnresolved(plugin.credential.schema, own, (read) => plugin.credential!.check?.(read));
    return { plugin, config, meta, upstreamIds: [], sslIds: [], protoIds: [], hostFields: [] };
  });
}

/** A copy of a plugin's metadata with the defaults filled in. Throws a ConfigError. */
export function readPluginMetadata(name: string, input: unknown): JsonObject {
  return withinField(name, () => {
    const plugin = pluginNamed(name);
    if (plugin.metadataSchema === undefined) throw new ConfigError('takes no metadata');
    const context = checkContext({ upstreamIds: [], sslIds: [], protoIds: [], hostFields: [] });
    return readUnresolved(plugin.metadataSchema, input, (read) => plugin.checkMetadata?.(read, context));
  });
}

function pluginNamed(name: string): AnyPlugin {
  const plugin = findPlugin(name) ?? placeholderFor(name);
  if (plugin !== undefined) return plugin;
  const absence = absenceOf(name);
  if (absence !== undefined) throw absence;
  const names = listPlugins().map((known) => known.name);
  throw new ConfigError('unknown plugin', '', { code: 'UnknownPlugin', ...didYouMean(name, names) });
}

function splitMeta(input: unknown): { own: unknown; meta: PluginMeta } {
  if (!isJsonObject(input) || input._meta === undefined) return { own: input, meta: {} };
  const { _meta, ...own } = input;
  return { own, meta: withinField('_meta', () => readMeta(_meta)) };
}

function readMeta(input: unknown): PluginMeta {
  if (isJsonObject(input) && input.pre_function !== undefined) {
    throw new ConfigError('is not supported; use the serverless-pre-function plugin', 'pre_function');
  }
  const meta = readWithSchema<PluginMeta>(pluginMetaSchema, input);
  const { filter } = meta;
  if (filter !== undefined) withinField('filter', () => compileExpression(filter));
  return meta;
}

function checkContext(needs: Needs): CheckContext {
  const { upstreamIds, sslIds, protoIds, hostFields } = needs;
  return {
    get lua() {
      return checkingCompiler(() => (needs.holdsLua = true));
    },
    variable: (name) => compileVariable(name).read,
    expression: (expression) => compileExpression(expression).test,
    template: (text) => compileTemplate(text).render,
    plugin(name, config) {
      const inner = readPluginConfig(name, config);
      upstreamIds.push(...inner.upstreamIds);
      sslIds.push(...inner.sslIds);
      protoIds.push(...inner.protoIds);
      hostFields.push(...inner.hostFields);
      needs.holdsLua ??= inner.holdsLua;
    },
    isAuthentication,
    upstream(config) {
      checkUpstream(readWithSchema(upstreamSchema, config));
      if (config.tls?.client_cert_id !== undefined) sslIds.push(String(config.tls.client_cert_id));
    },
    proto: (id) => void protoIds.push(String(id)),
    upstreamById: (id) => void upstreamIds.push(String(id)),
  };
}
