/** Translation turns a rule's filters into the steps of one plugin. This gives them back their names. */
import type { ExplainedPlugin, Explanation, JsonObject, Origin, PluginConfigs, Route } from '../../dataplane/index.ts';
import { FILTERS_PLUGIN } from '../translate/policies/plugin-config.ts';

const FILTER_OF_STEP = new Map([
  ['request_headers', 'RequestHeaderModifier'],
  ['response_headers', 'ResponseHeaderModifier'],
  ['redirect', 'RequestRedirect'],
  ['rewrite', 'URLRewrite'],
  ['mirror', 'RequestMirror'],
  ['external_auth', 'ExternalAuth'],
]);

function hasFilters(origin: Origin | undefined): boolean {
  return origin?.kind === 'HTTPRoute' || origin?.kind === 'GRPCRoute';
}

/** Undefined for a plugin that the user wrote as a plugin. */
export function filterNamesOf(
  plugin: string,
  config: JsonObject | undefined,
  origin: Origin | undefined,
): string[] | undefined {
  const steps = config?.['filters'];
  if (plugin !== FILTERS_PLUGIN || !Array.isArray(steps)) return undefined;
  const names = steps.flatMap((step) => Object.keys(step ?? {}).flatMap((key) => FILTER_OF_STEP.get(key) ?? []));
  if (origin?.kind === 'Ingress' && names.join() === 'RequestRedirect') return ['redirect to HTTPS'];
  return hasFilters(origin) ? names : undefined;
}

/** What the user calls a plugin that refused a request. Of the filters, only ExternalAuth refuses any. */
export function nameOfRefuser(plugin: string, origin: Origin | undefined): string {
  return plugin === FILTERS_PLUGIN && hasFilters(origin) ? 'ExternalAuth' : plugin;
}

export function nameFilters({ plugins, backends }: Explanation, route: Route): void {
  function name(plugin: ExplainedPlugin, configs: PluginConfigs | undefined): void {
    const filters = filterNamesOf(plugin.name, configs?.[plugin.name], route.origin);
    if (filters !== undefined) plugin.filters = filters;
  }
  for (const plugin of plugins) if (plugin.level === 'route') name(plugin, route.plugins);
  for (const [index, backend] of backends.entries()) {
    for (const plugin of backend.plugins) name(plugin, route.backends?.[index]?.plugins);
  }
}
