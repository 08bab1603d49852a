import { type JsonObject, findPlugin, listPlugins } from '../../../dataplane/index.ts';
import { type AdminRequest, type AdminResponse, ApiError, requireMethod } from '../http/endpoint.ts';

type AnyPlugin = ReturnType<typeof listPlugins>[number];

/** APISIX gives nearly every plugin this version, and its clients expect a number. */
const PLUGIN_VERSION = 0.1;

/** `/plugins/list`, `/plugins/NAME` and `/plugins?all=true`. */
export function describePlugins(request: AdminRequest): AdminResponse {
  const { query, segments } = request;
  const name = segments[1];
  if (name === 'reload') throw new ApiError(400, 'plugins are loaded when Sluice starts; restart it to load others');
  requireMethod(request, 'GET');
  const plugins = pluginsOf(query.get('subsystem') || 'http');
  if (name === 'list') return { status: 200, body: plugins.map((plugin) => plugin.name) };
  if (name) return { status: 200, body: schemaOfPlugin(name, query, plugins) };
  if (query.get('all') !== 'true') throw new ApiError(400, 'not found plugin name: give one, "list", or all=true');
  return { status: 200, body: Object.fromEntries(plugins.map((plugin) => [plugin.name, attributesOf(plugin)])) };
}

export function schemaOfPlugin(name: string, query: URLSearchParams, among = listPlugins()): JsonObject {
  const plugin = findPlugin(name);
  if (plugin === undefined || !among.includes(plugin)) throw new ApiError(404, `plugin not found: ${name}`);
  const type = query.get('schema_type');
  if (type === 'consumer' && plugin.credential) return plugin.credential.schema;
  if (type !== 'metadata') return plugin.schema;
  if (plugin.metadataSchema === undefined) throw new ApiError(404, `plugin ${name} takes no metadata`);
  return plugin.metadataSchema;
}

function pluginsOf(subsystem: string): AnyPlugin[] {
  if (subsystem !== 'http' && subsystem !== 'stream') {
    throw new ApiError(400, `unsupported subsystem: ${subsystem}; use http or stream`);
  }
  return listPlugins()
    .filter((plugin) => (subsystem === 'http' ? plugin.stream !== 'only' : plugin.stream))
    .sort((left, right) => right.priority - left.priority);
}

function attributesOf({ name, priority, schema, metadataSchema, credential }: AnyPlugin): JsonObject {
  return {
    name,
    priority,
    version: PLUGIN_VERSION,
    type: credential && 'auth',
    schema,
    consumer_schema: credential?.schema,
    metadata_schema: metadataSchema,
  };
}
