import type { AnyPlugin } from '../sdk/index.ts';
import { accessPlugins } from './groups/access.ts';
import { aiPlugins } from './groups/ai.ts';
import { limitPlugins } from './groups/limits.ts';
import { observePlugins } from './groups/observe.ts';
import { trafficPlugins } from './groups/traffic.ts';
import { transformPlugins } from './groups/transform.ts';

export const BUILT_IN_PLUGINS: readonly AnyPlugin[] = [
  ...accessPlugins,
  ...aiPlugins,
  ...limitPlugins,
  ...observePlugins,
  ...trafficPlugins,
  ...transformPlugins,
];

const plugins = new Map<string, AnyPlugin>();
for (const plugin of BUILT_IN_PLUGINS) registerPlugin(plugin);

export function findPlugin(name: string): AnyPlugin | undefined {
  return plugins.get(name);
}

export function isAuthentication(plugin: string): boolean {
  return findPlugin(plugin)?.credential !== undefined;
}

/** In the order they run: the highest priority first. */
export function listPlugins(): AnyPlugin[] {
  return [...plugins.values()].sort((a, b) => b.priority - a.priority || (a.name < b.name ? -1 : 1));
}

/** Adds a plugin to this process. Throws if another has its name. */
export function registerPlugin(plugin: AnyPlugin): void {
  const existing = plugins.get(plugin.name);
  if (existing !== undefined && existing !== plugin) throw new Error(`a plugin named ${plugin.name} already exists`);
  plugins.set(plugin.name, plugin);
}
