import {
  describeProblems,
  findPlugin,
  keyOfChange,
  type ConfigKind,
  type Fault,
  type JsonObject,
  type Origin,
  type PluginConfigs,
  type Reference,
  type Route,
  type StreamRoute,
} from '../../dataplane/index.ts';
import { filterNamesOf } from '../explain/filter-names.ts';
import { refOfOrigin } from '../resource.ts';
import type { Problem } from '../translate/contract.ts';
import { backendsOf } from './backend-view.ts';
import { conditionsOf } from './conditions.ts';
import type { Facts } from './facts.ts';
import { labelOfListener, labelOfObject } from './labels.ts';
import { describeMatches } from './matches.ts';
import type { BackendView, PluginView, RouteView } from './views.ts';

export interface RouteRef {
  kind: 'routes' | 'stream_routes';
  id: string;
}

type AnyRoute = Route & Omit<StreamRoute, 'backends'>;
type PluginSource = [PluginView['level'], PluginConfigs | undefined, Origin?];

/** Undefined when there is no such route. Fields are picked one by one, so that no secret can come along. */
export function viewOfRoute(ref: RouteRef, facts: Facts): RouteView | undefined {
  const route: AnyRoute | undefined = facts.get(ref.kind, ref.id);
  if (route === undefined) return undefined;
  const isStream = ref.kind === 'stream_routes';
  const failures = failuresOf(ref.kind, ref.id, route, facts, 'the route');

  function follow<Kind extends 'services' | 'plugin_configs'>(
    kind: Kind,
    reference: Reference | undefined,
  ): ReturnType<typeof facts.get<Kind>> {
    if (reference === undefined) return undefined;
    const id = String(reference);
    const value = facts.get(kind, id);
    const label = labelOfObject({ kind, id }, value);
    failures.push(...(value ? failuresOf(kind, id, value, facts, label) : [`${label} does not exist`]));
    return value;
  }
  const service = follow('services', route.service_id);
  const pluginConfig = follow('plugin_configs', route.plugin_config_id);
  const globalRules = isStream ? [] : facts.globalRules();
  for (const rule of globalRules) {
    const label = labelOfObject({ kind: 'global_rules', id: rule.id }, rule);
    failures.push(...failuresOf('global_rules', rule.id, rule, facts, label));
  }

  let backends = backendsOf({ ...ref, value: route }, facts);
  if (backends.length === 0 && service)
    backends = backendsOf({ kind: 'services', id: service.id, value: service }, facts);
  const used = backends.filter(({ share }) => share > 0);
  const listeners = (route.listeners ?? []).flatMap((id) => facts.get('listeners', id) ?? []);
  const closed = listeners.flatMap((listener) => {
    const reason = listener.fault?.reason ?? facts.refusal('listeners', listener.id);
    return reason === undefined ? [] : [`The listener ${labelOfListener(listener)} serves nothing: ${reason}`];
  });

  const resource = refOfOrigin(route.origin);
  const report = resource && facts.report(resource);
  const found = [...failures, ...closed, ...used.flatMap(({ trouble }) => trouble ?? [])];
  const told = [...new Set([...found, ...untoldProblems(report?.problems ?? [], route.origin?.field, found)])];
  const failing = facts.failing(keyOfChange(ref));
  // A route that cannot be served fails its requests for the reason already given.
  const troubles = failing && failures.length === 0 ? [failing.trouble, ...told] : told;
  const isBroken =
    failing?.state === 'broken' ||
    failures.length > 0 ||
    (closed.length > 0 && closed.length === listeners.length) ||
    (used.length > 0 && used.every(({ state }) => state === 'broken'));

  return {
    key: keyOfChange(ref),
    subject: labelOfObject(ref, route),
    field: route.origin?.field,
    state: isBroken ? 'broken' : troubles.length > 0 ? 'degraded' : 'healthy',
    isDisabled: route.status === 0,
    isStream,
    listeners: route.server_port === undefined ? listeners.map(labelOfListener) : [`:${route.server_port}`],
    ...matchOf(route, service?.hosts),
    plugins: [
      ...globalRules.flatMap(({ plugins }) => pluginsOf(['global', plugins])),
      ...pluginsOf(
        ['service', service?.plugins],
        ['plugin_config', pluginConfig?.plugins],
        ['route', { ...route.optional_plugins, ...route.plugins }, route.origin],
      ),
      ...pluginsOf(...(route.backends ?? []).map(({ plugins }): PluginSource => ['backend', plugins, route.origin])),
    ],
    backends: backends.map((backend) => withTrafficState(backend, facts)),
    troubles,
    conditions: conditionsOf(report?.status),
  };
}

/** It leaves the route's state alone, since the requests that fail on a shared backend may all be another route's. */
function withTrafficState(backend: BackendView, facts: Facts): BackendView {
  const failing = backend.key === undefined ? undefined : facts.failing(backend.key);
  return failing === undefined || backend.state === 'broken' ? backend : { ...backend, ...failing };
}

function failuresOf(kind: ConfigKind, id: string, { fault }: { fault?: Fault }, facts: Facts, label: string): string[] {
  if (fault !== undefined) return [`Answers ${fault.status}: ${fault.reason}`];
  const refusal = facts.refusal(kind, id);
  return refusal === undefined ? [] : [`The data plane refused ${label}: ${refusal}`];
}

/** The problems within this rule of the resource, but for those that a fault already quotes. */
function untoldProblems(problems: Problem[], rule: string | undefined, told: string[]): string[] {
  return problems
    .filter(({ path }) => path === rule || path.startsWith(`${rule}.`))
    .filter(({ message }) => !told.some((text) => text.includes(message)))
    .map((problem) => describeProblems([problem]));
}

function matchOf(
  route: AnyRoute,
  serviceHosts: string[] = [],
): Pick<RouteView, 'hosts' | 'paths' | 'methods' | 'matches' | 'otherMatches'> {
  const hosts = [route.host, route.hosts, route.sni, route.snis].flatMap((each) => each ?? []);
  const paths = (route.paths ?? []).map(({ type, value }) => {
    if (type === 'prefix') return `${value.replace(/\/$/, '')}/*`;
    return type === 'regex' ? `~ ${value}` : value;
  });
  const matches = describeMatches(route, 'viewer');
  return {
    hosts: hosts.length > 0 ? hosts : serviceHosts,
    paths: [route.uri, route.uris, paths].flatMap((each) => each ?? []),
    methods: route.methods ?? [],
    matches,
    otherMatches: matches.length,
  };
}

/** By priority. Of two sources that name a plugin, the later counts. */
function pluginsOf(...sources: PluginSource[]): PluginView[] {
  const byName = new Map<string, { views: PluginView[]; priority: number }>();
  for (const [level, plugins = {}, origin] of sources) {
    for (const [name, config] of Object.entries(plugins)) {
      const meta = config?.['_meta'] as JsonObject | undefined;
      const priority = Number(meta?.['priority'] ?? findPlugin(name)?.priority ?? 0);
      const isDisabled = meta?.['disable'] === true;
      const names = filterNamesOf(name, config, origin) ?? [name];
      byName.set(name, { views: names.map((each) => ({ name: each, level, isDisabled })), priority });
    }
  }
  return [...byName.values()].sort((left, right) => right.priority - left.priority).flatMap(({ views }) => views);
}
