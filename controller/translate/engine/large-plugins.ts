/**
 * Routes hold their plugins inline, so a PluginConfig is copied into every rule that names it. Large plugins are moved
 * into a `plugin_configs` object instead, which is pushed and compiled once. Every release's data plane knows that kind.
 */
import { hash } from 'node:crypto';
import type { Change, PluginConfigs, Route } from '../../../dataplane/index.ts';
import { configId, type Output, type SharedObject } from './output.ts';

const LARGE_PLUGIN_BYTES = 16 * 1024;
/** Each route has its own counters or entries in these, and would share them through a plugin config. */
const STATEFUL_PLUGINS = new Set([
  'ai-rate-limiting',
  'api-breaker',
  'limit-conn',
  'limit-count',
  'limit-req',
  'proxy-cache',
  'workflow',
]);

/** By identity: the rules that name a plugin config all get the same object, so it is serialised once. */
const measures = new WeakMap<object, { bytes: number; digest: string | undefined }>();

function measure(config: object): { bytes: number; digest: string | undefined } {
  let known = measures.get(config);
  if (known === undefined) {
    const text = JSON.stringify(config);
    const bytes = Buffer.byteLength(text);
    measures.set(config, (known = { bytes, digest: bytes < LARGE_PLUGIN_BYTES ? undefined : hash('sha256', text) }));
  }
  return known;
}

/** What these plugins add to a push. */
export function bytesOfPlugins(plugins: PluginConfigs | undefined): number {
  return Object.values(plugins ?? {}).reduce((sum, config) => sum + measure(config).bytes, 0);
}

/** Rewrites the routes in `output`, and returns the size of each plugin config that they now demand, by id. */
export function shareLargePlugins(output: Output): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const object of output.objects) {
    if (object.change.kind !== 'routes') continue;
    const route = object.change.value!;
    const entries = Object.entries(route.plugins ?? {});
    const large = entries.filter(([name, config]) => !STATEFUL_PLUGINS.has(name) && measure(config).digest);
    if (large.length === 0 || route.plugin_config_id !== undefined) continue;

    const plugins = Object.fromEntries(large);
    const shared = pluginConfigOf(plugins, route);
    const own = Object.fromEntries(entries.filter((entry) => !large.includes(entry)));
    object.change = { ...object.change, value: { ...route, plugins: own, plugin_config_id: shared.id } } as Change;
    output.demand(object.gateway, shared);
    sizes.set(shared.id, bytesOfPlugins(plugins));
  }
  return sizes;
}

/** The id follows from the content, so a change reaches the routes and their plugins in one step. */
function pluginConfigOf(plugins: PluginConfigs, { origin: from }: Route): SharedObject {
  const digests = Object.entries(plugins).map(([name, config]) => [name, measure(config).digest]);
  // What a plugin may reach depends on its namespace, which must stay that of the route.
  const origin = from && { source: from.source, namespace: from.namespace };
  const id = configId('SharedPlugins', from?.namespace, hash('sha256', JSON.stringify(digests)).slice(0, 32));
  return { kind: 'plugin_configs', id, build: () => ({ origin, plugins }) };
}
