/** Translation merges a plugin config resource's plugins into the rule that names it. This traces them back. */
import { isDeepStrictEqual } from 'node:util';
import type { ExplainedPlugin, Explanation, Origin, PluginConfigs, Route } from '../../dataplane/index.ts';
import { keyOf, refOf, type Resource, type ResourceRef } from '../resource.ts';

const INGRESS_ANNOTATION = 'k8s.apisix.apache.org/plugin-config-name';

type Find = (ref: ResourceRef) => Resource | undefined;

interface Entry {
  name?: string;
  enable?: boolean;
  config?: unknown;
  secretRef?: unknown;
}

interface Filtered {
  filters?: { extensionRef?: { name?: string } }[];
}

/** The fields of any kind's rule that bear on its plugins. */
interface Rule extends Filtered {
  backendRefs?: Filtered[];
  plugin_config_name?: string;
  plugin_config_namespace?: string;
  plugins?: Entry[];
}

export function tracePluginConfigs({ plugins, backends }: Explanation, route: Route, find: Find): void {
  const { origin } = route;
  const resource = origin?.kind && origin.name && find({ ...origin, kind: origin.kind, name: origin.name });
  // A refused rule has no plugins to trace, and need not have the shape that is read here.
  if (!resource || route.fault !== undefined) return;
  const steps = origin.field?.match(/\w+/g) ?? [];
  const rule = (steps.reduce<unknown>((value, step) => Object(value)[step], resource) ?? {}) as Rule;
  const { namespace, annotations } = resource.metadata;
  const named = (kind: string, name: string | undefined, where = namespace): Resource[] =>
    [name ? find({ kind, namespace: where, name }) : undefined].filter((each) => each !== undefined);
  const ofFilters = ({ filters }: Filtered = {}): Resource[] =>
    (Array.isArray(filters) ? filters : []).flatMap((filter) => named('PluginConfig', filter?.extensionRef?.name));

  const ofRule = [
    ...ofFilters(rule),
    ...named('ApisixPluginConfig', rule.plugin_config_name, rule.plugin_config_namespace || namespace),
    ...named('ApisixPluginConfig', annotations?.[INGRESS_ANNOTATION]),
  ];
  const own = (rule.plugins ?? []).filter(({ enable }) => enable !== false).map(({ name }) => name);
  for (const plugin of plugins.filter(({ level, name }) => level === 'route' && !own.includes(name))) {
    if (trace(plugin, route.plugins, ofRule, origin.source)) plugin.level = 'plugin_config';
  }
  for (const [index, backend] of backends.entries()) {
    const sources = ofFilters(rule.backendRefs?.[index]);
    for (const plugin of backend.plugins) trace(plugin, route.backends?.[index]?.plugins, sources, origin.source);
  }
}

/** Of several that hold the plugin, the last wins. */
function trace(
  plugin: ExplainedPlugin,
  served: PluginConfigs | undefined,
  sources: Resource[],
  source: Origin['source'],
): boolean {
  const isServed = ({ name, enable, config, secretRef }: Entry): boolean =>
    name === plugin.name && enable !== false && (!!secretRef || isDeepStrictEqual(config ?? {}, served?.[name]));
  for (const resource of sources.toReversed()) {
    const { plugins: entries } = Object(resource.spec) as { plugins?: Entry[] };
    const index = Array.isArray(entries) ? entries.findLastIndex((entry) => isServed(entry ?? {})) : -1;
    if (index < 0) continue;
    const ref = refOf(resource);
    plugin.from = {
      kind: 'plugin_configs',
      id: keyOf(ref),
      origin: { source, ...ref, field: `spec.plugins[${index}]` },
    };
    return true;
  }
  return false;
}
