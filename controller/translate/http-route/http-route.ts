import { field, type Route } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import type { Status } from '../contract.ts';
import { isHostname } from '../core/hostnames.ts';
import { configId, type KindTranslator, originOf, type Output, type Scope, seniorityOf } from '../engine/index.ts';
import { applyRoutePolicies, routePolicyProblems } from '../policies/http-route-policy.ts';
import { notePluginConfigUse } from '../policies/plugin-config.ts';
import { useBackend } from '../route/backends.ts';
import { findParents, PARENT_FIELDS, type Placement, placementsOf } from '../route/parents.ts';
import { concludeRoute, distinct, type Findings } from '../route/route-status.ts';
import { type Checked, defineShape } from '../shape.ts';
import { type Action, translateAction } from './action.ts';
import type { RequestTraffic } from './filter-context.ts';
import { type Match, translateMatch } from './matches.ts';

const checkSpec = defineShape(
  field.closedObject({ ...PARENT_FIELDS, hostnames: field.list(isHostname), rules: field.list(field.anything()) }),
  'UnsupportedValue',
);
const checkMatchList = defineShape(field.object({ matches: field.list(field.anything()) }), 'UnsupportedValue');

/** No rules, or no matches, mean one with every default: it takes all requests. */
const orDefault = (list: unknown[] | undefined): unknown[] => (list?.length ? list : [{}]);

/** One match of one rule. It has no config when the match itself is invalid. */
interface Entry extends Findings {
  served?: { config: Route; action: Action; ruleName?: string };
}

/** All that sets a GRPCRoute apart from an HTTPRoute. */
interface Dialect {
  traffic: RequestTraffic;
  readMatch(spec: unknown, field: string): Checked<Match>;
}

export function requestRouteKind(
  kind: string,
  traffic: RequestTraffic,
  readMatch: Dialect['readMatch'],
): KindTranslator {
  return { kind, translate: (scope, route, output) => translateRoute(scope, route, { traffic, readMatch }, output) };
}

export const httpRouteKind = requestRouteKind('HTTPRoute', 'http', translateMatch);

function translateRoute(scope: Scope, route: Resource, dialect: Dialect, output: Output): Status | undefined {
  const { value: spec, problems } = checkSpec(route.spec, 'spec');
  const hostnames = [...new Set(spec?.hostnames?.map((name) => name.toLowerCase()))];
  const parents = findParents(scope, route, hostnames, output);
  if (parents.length === 0) return undefined;

  const entries: Entry[] = problems
    ? [{ invalid: problems, unresolved: [] }]
    : orDefault(spec.rules).flatMap((rule, index) => translateRule(scope, route, dialect, rule, index));
  for (const placement of placementsOf(parents, hostnames)) {
    for (const { served } of entries) if (served) place(scope, output, route, placement, served);
  }
  const findings = {
    invalid: distinct(entries.flatMap(({ invalid }) => invalid)),
    unresolved: distinct(entries.flatMap(({ unresolved }) => unresolved)),
    hasValidRule: entries.some(({ invalid }) => invalid.length === 0),
  };
  return concludeRoute(scope, route, parents, findings, output);
}

function translateRule(
  scope: Scope,
  route: Resource,
  { traffic, readMatch }: Dialect,
  rule: unknown,
  ruleIndex: number,
): Entry[] {
  const { namespace, name } = route.metadata;
  const field = `spec.rules[${ruleIndex}]`;
  const list = checkMatchList(rule, field);
  if (list.problems) return [{ invalid: list.problems, unresolved: [] }];

  return orDefault(list.value.matches).map((spec, matchIndex) => {
    const { value: match, problems } = readMatch(spec, `${field}.matches[${matchIndex}]`);
    if (problems) return { invalid: problems, unresolved: [] };
    const action = translateAction({ scope, route, traffic, prefix: match.prefix }, rule, field);
    const config: Route = {
      id: configId(route.kind, namespace, name, ruleIndex, matchIndex),
      name: `${namespace}_${name}_${ruleIndex}-${matchIndex}`,
      origin: originOf(scope, route.kind, namespace, name, field),
      ...match.conditions,
      rank: `${match.specificity} ${seniorityOf(route)} ${String(ruleIndex).padStart(4, '0')}`,
      ...(traffic === 'http' && { enable_websocket: true }),
      ...action.config,
    };
    const ruleName = (rule as { name?: string }).name;
    const unresolved = [...action.unresolved, ...routePolicyProblems(scope, route, ruleName)];
    return { invalid: action.invalid, unresolved, served: { config, action, ruleName } };
  });
}

function place(
  scope: Scope,
  output: Output,
  route: Resource,
  placement: Placement,
  { config, action, ruleName }: NonNullable<Entry['served']>,
): void {
  const { gateway, listenerIds, hostnames } = placement;
  output.put(gateway, 'routes', {
    ...applyRoutePolicies(scope, output, gateway, route, config, ruleName),
    listeners: listenerIds,
    ...(hostnames.length > 0 && { hosts: hostnames }),
  });
  for (const backend of action.backends) useBackend(output, gateway, backend);
  for (const name of action.pluginConfigs) notePluginConfigUse(output, gateway, route.metadata.namespace ?? '', name);
}
