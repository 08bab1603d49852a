import { type Backend, field, type Route } from '../../../dataplane/index.ts';
import { faultOf } from '../conditions.ts';
import { BACKEND_REF, NO_BACKEND, resolveBackend, type ResolvedBackend } from '../route/backends.ts';
import type { Findings } from '../route/route-status.ts';
import { defineShape } from '../shape.ts';
import { type Delivery, DELIVERY, translateDelivery } from './delivery.ts';
import type { RulePlace } from './filter-context.ts';
import { isFilterList, type TranslatedFilters, translateFilters } from './filters.ts';

interface Filtered {
  filters?: { type: string }[];
}

const RULE = {
  name: field.text(),
  matches: field.anything(),
  filters: isFilterList,
  backendRefs: field.list(field.closedObject({ ...BACKEND_REF, filters: isFilterList }, { required: ['name'] })),
  sessionPersistence: DELIVERY.sessionPersistence,
};
const CHECK_RULE = {
  http: defineShape(field.closedObject({ ...RULE, ...DELIVERY }), 'UnsupportedValue'),
  grpc: defineShape(field.closedObject(RULE), 'UnsupportedValue'),
};

/** What a rule does with a request that it matches, and what it refers to. */
export interface Action extends Findings {
  config: Pick<Route, 'plugins' | 'upstream_id' | 'backends' | 'fault'> & Delivery;
  /** With those of its filters. */
  backends: ResolvedBackend[];
  pluginConfigs: string[];
}

export function translateAction(place: RulePlace, spec: unknown, field: string): Action {
  const { scope, route, traffic } = place;
  const action: Action = { config: {}, backends: [], pluginConfigs: [], invalid: [], unresolved: [] };
  const { value: rule, problems } = CHECK_RULE[traffic](spec, field);
  if (problems) return { ...action, config: { fault: faultOf(problems) }, invalid: problems };

  const filtersOf = ({ filters = [] }: Filtered, at: string): TranslatedFilters => {
    const result = translateFilters(filters, `${at}.filters`, place);
    action.backends.push(...result.services);
    action.unresolved.push(...result.services.flatMap(({ problem }) => problem ?? []));
    action.invalid.push(...result.invalid);
    action.unresolved.push(...result.unresolved);
    action.pluginConfigs.push(...result.pluginConfigs);
    return result;
  };

  const { plugins, invalid, unresolved } = filtersOf(rule, field);
  const backends = (rule.backendRefs ?? []).flatMap((ref, index): Backend[] => {
    const at = `${field}.backendRefs[${index}]`;
    const filters = filtersOf(ref, at);
    const resolved = resolveBackend(scope, route, ref, at, traffic);
    if (resolved.problem) action.unresolved.push(resolved.problem);
    // Also at weight 0, so that its connections and health are kept when traffic shifts away and back.
    action.backends.push(resolved);

    const { weight = 1 } = ref;
    const obstacles = [...filters.invalid, ...filters.unresolved].concat(resolved.problem ?? []);
    if (weight === 0) return [];
    // Its filters may be guards, so the data plane must know that there are some.
    if (obstacles.length > 0)
      return [{ weight, fault: faultOf(obstacles), ...(Boolean(ref.filters?.length) && { plugins: {} }) }];
    return [{ weight, upstream_id: resolved.upstreamId, ...(filters.plugins && { plugins: filters.plugins }) }];
  });

  const delivery = translateDelivery(route, rule, field);
  action.invalid.push(...(delivery.problems ?? []));
  const obstacles = [...invalid, ...unresolved, ...(delivery.problems ?? [])];
  action.config =
    obstacles.length > 0
      ? { fault: faultOf(obstacles) }
      : { ...(plugins && { plugins }), ...targetOf(backends), ...delivery.value };
  return action;
}

function targetOf(backends: Backend[]): Pick<Route, 'upstream_id' | 'backends'> {
  const [first = NO_BACKEND, ...others] = backends;
  const isPlain = others.length === 0 && first.upstream_id !== undefined && first.plugins === undefined;
  return isPlain ? { upstream_id: first.upstream_id } : { backends: [first, ...others] };
}
