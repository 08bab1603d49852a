import type { Backend, Route } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { faultOf } from '../conditions.ts';
import type { Scope } from '../engine/index.ts';
import { BACKEND_REF, resolveBackend, upstreamOf, type BackendRef, type ResolvedBackend } from '../gateway/backends.ts';
import type { Findings } from '../gateway/route-status.ts';
import { defineShape, is } from '../shape.ts';
import { isFilterList, translateFilters, type TranslatedFilters } from './filters.ts';

interface Filtered {
  filters?: { type: string }[];
}

const checkRule = defineShape<Filtered & { backendRefs?: (BackendRef & Filtered)[] }>(
  is.object({
    name: is.name,
    matches: is.anything,
    filters: isFilterList,
    backendRefs: is.list(is.object({ ...BACKEND_REF, filters: isFilterList }, 'name')),
  }),
  'UnsupportedValue',
);

/** A backend's fault, not the route's, so that a redirect or a plugin can still answer first. */
const NO_BACKEND: Backend = { weight: 1, fault: { status: 500, reason: 'the rule has no backend with a weight' } };

/** What a rule does with a request that it matches, and what it refers to. */
export interface Action extends Findings {
  config: Pick<Route, 'plugins' | 'upstream_id' | 'backends' | 'fault'>;
  backends: ResolvedBackend[];
  pluginConfigs: string[];
}

export function translateAction(scope: Scope, route: Resource, spec: unknown, field: string, prefix?: string): Action {
  const action: Action = { config: {}, backends: [], pluginConfigs: [], invalid: [], unresolved: [] };
  const { value: rule, problems } = checkRule(spec, field);
  if (problems) return { ...action, config: { fault: faultOf(problems) }, invalid: problems };

  const filtersOf = ({ filters = [] }: Filtered, at: string): TranslatedFilters => {
    const result = translateFilters(filters, `${at}.filters`, {
      scope,
      namespace: route.metadata.namespace ?? '',
      prefix,
    });
    action.invalid.push(...result.invalid);
    action.unresolved.push(...result.unresolved);
    action.pluginConfigs.push(...result.pluginConfigs);
    return result;
  };

  const { plugins, invalid, unresolved } = filtersOf(rule, field);
  const backends = (rule.backendRefs ?? []).flatMap((ref, index): Backend[] => {
    const at = `${field}.backendRefs[${index}]`;
    const filters = filtersOf(ref, at);
    const resolved = resolveBackend(scope, route, ref, at, ['http', 'https']);
    if (resolved.problem) action.unresolved.push(resolved.problem);
    // Also at weight 0, so that its connections and health are kept when traffic shifts away and back.
    action.backends.push(resolved);

    const { weight = 1 } = ref;
    const obstacles = [...filters.invalid, ...filters.unresolved].concat(resolved.problem ?? []);
    if (weight === 0) return [];
    if (obstacles.length > 0) return [{ weight, fault: faultOf(obstacles) }];
    return [
      { weight, upstream_id: upstreamOf(resolved.port!).id, ...(filters.plugins && { plugins: filters.plugins }) },
    ];
  });

  const obstacles = [...invalid, ...unresolved];
  action.config =
    obstacles.length > 0 ? { fault: faultOf(obstacles) } : { ...(plugins && { plugins }), ...targetOf(backends) };
  return action;
}

function targetOf(backends: Backend[]): Pick<Route, 'upstream_id' | 'backends'> {
  const [first = NO_BACKEND, ...others] = backends;
  const isPlain = others.length === 0 && first.upstream_id !== undefined && first.plugins === undefined;
  return isPlain ? { upstream_id: first.upstream_id } : { backends: [first, ...others] };
}
