import { field, type StreamRoute } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { describeProblems, errorAt, faultOf, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, readSpec, type Output, type Scope } from '../engine/index.ts';
import type { ResolvedPlugins } from '../plugins/plugin-entries.ts';
import { resolveStreamPlugins, udpProblems } from '../plugins/stream-plugins.ts';
import { defineShape } from '../shape.ts';
import { isTargetRefList, noteTarget, policiesByRoute, routePolicyTranslator, targetKey } from './route-targets.ts';

const KIND = 'L4RoutePolicy';

const checkSpec = defineShape(
  field.closedObject({ targetRefs: isTargetRefList, plugins: field.anything() }, { required: ['targetRefs'] }),
);
const byRoute = policiesByRoute(KIND);

const readPolicy = defineQuery((scope, namespace: string, name: string): ResolvedPlugins => {
  const { value, problems } = readSpec(scope, scope.get(KIND, namespace, name), checkSpec);
  if (problems) return { plugins: {}, problems };
  const resolved = resolveStreamPlugins(scope, namespace, value.plugins ?? [], 'spec.plugins');
  return { ...resolved, problems: resolved.problems.map((problem) => ({ ...problem, reason: 'Invalid' })) };
});

/** The oldest, valid or not: an invalid one may be what guards the route. */
const winnerOn = defineQuery(
  (scope, namespace: string, kind: string, name: string): string | undefined =>
    scope.find(byRoute, targetKey(namespace, kind, name))[0]?.metadata.name,
);

/** What keeps a policy from one kind of route, while it may still serve its other targets. */
function misfitsOf(scope: Scope, namespace: string, name: string, kind: string, field: string): Problem[] {
  if (kind !== 'UDPRoute') return [];
  return udpProblems(readPolicy(scope, namespace, name).plugins, field).map((problem) => ({
    ...problem,
    reason: 'Invalid',
  }));
}

/** Why a TCPRoute, UDPRoute or TLSRoute turns its clients away, for its own report. */
export function l4PolicyProblems(scope: Scope, { kind, metadata: { namespace = '', name } }: Resource): Problem[] {
  const winner = winnerOn(scope, namespace, kind, name);
  if (winner === undefined) return [];
  const problems = [
    ...readPolicy(scope, namespace, winner).problems,
    ...misfitsOf(scope, namespace, winner, kind, 'spec.plugins'),
  ];
  if (problems.length === 0) return [];
  return [errorAt('InvalidPolicy', '', `${KIND} ${namespace}/${winner} is invalid (${describeProblems(problems)})`)];
}

/** The route with its policy's plugins. */
export function applyL4Policy(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  route: StreamRoute,
): StreamRoute {
  const { namespace = '', name } = resource.metadata;
  noteTarget(output, gateway, resource);
  const winner = winnerOn(scope, namespace, resource.kind, name);
  if (winner === undefined) return route;
  const problems = l4PolicyProblems(scope, resource);
  if (problems.length > 0) return { ...route, fault: faultOf(problems) };
  return { ...route, plugins: readPolicy(scope, namespace, winner).plugins };
}

export const l4RoutePolicyKind = routePolicyTranslator({
  kind: KIND,
  targets: { TCPRoute: GATEWAY_GROUP, UDPRoute: GATEWAY_GROUP, TLSRoute: GATEWAY_GROUP },
  problemsOf(scope, namespace, name) {
    const { problems, warnings = [] } = readPolicy(scope, namespace, name);
    return [...problems, ...warnings];
  },
  problemsOn(scope, { metadata: { namespace = '', name } }, target, field) {
    const winner = winnerOn(scope, namespace, target.kind, target.name);
    if (winner !== name)
      return [errorAt('Conflicted', field, `${KIND} ${namespace}/${winner} is older and has the same target`)];
    const misfits = misfitsOf(scope, namespace, name, target.kind, field);
    if (misfits.length > 0 || !target.sectionName) return misfits;
    return [warningAt('Ignored', `${field}.sectionName`, 'the policy applies to the whole route')];
  },
});
