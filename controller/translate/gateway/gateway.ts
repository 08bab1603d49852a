import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { condition, conditionUnless, describeProblems, errorAt, withWarnings } from '../conditions.ts';
import type { Condition, DataPlaneState, Problem } from '../contract.ts';
import { originOf, type KindTranslator } from '../engine/index.ts';
import { addressObstacle } from './addresses.ts';
import { readOverrides } from './dataplane-overrides.ts';
import { readGateway, type GatewayView } from './gateway-spec.ts';
import { configOf, isValid, type GatewayListener } from './listeners.ts';

/** Each route that attaches to a listener leaves one note under this topic. */
export function attachmentTopic(listener: GatewayListener): string {
  return `attached to ${listener.id}`;
}

export const gatewayKind: KindTranslator = {
  kind: 'Gateway',
  translate(scope, resource, output) {
    const { namespace, name } = resource.metadata;
    const key = `${namespace}/${name}`;
    const view = readGateway(scope, key);
    if (view === undefined) return undefined;
    output.ownedGateway = key;
    output.feeds(key);
    output.report(...view.problems, ...(readOverrides(resource).problems ?? []));

    for (const listener of view.isServed ? view.listeners.filter(isValid) : []) {
      const origin = originOf(scope, 'Gateway', namespace, name, listener.field);
      output.put(key, 'listeners', { ...configOf(listener), origin });
      for (const [index, pair] of (listener.certificates ?? []).entries()) {
        output.put(key, 'ssls', { id: `${listener.id}.${index}`, ...pair, listeners: [listener.id], origin });
      }
    }

    const state = scope.dataPlane(key);
    const listeners = view.listeners.map((listener) => withRefusal(listener, state));
    for (const listener of listeners) output.report(...Object.values(listener.problems).flat());
    const accepted = acceptanceOf(resource, { ...view, listeners });
    const programmed = programmingOf(resource, accepted, state);
    return {
      addresses: state?.addresses ?? [],
      conditions: [accepted, programmed],
      listeners: listeners.map((listener) => ({
        name: listener.name,
        attachedRoutes: scope.tally(attachmentTopic(listener)),
        supportedKinds: listener.routeKinds.map((kind) => ({ group: GATEWAY_GROUP, kind })),
        conditions: listenerConditions(resource, listener, programmed),
      })),
    };
  },
};

function withRefusal(listener: GatewayListener, state: DataPlaneState | undefined): GatewayListener {
  const refusal = state?.refusedListeners?.[listener.id];
  if (refusal === undefined || !isValid(listener)) return listener;
  const accepted = [errorAt('PortUnavailable', `${listener.field}.port`, refusal)];
  return { ...listener, problems: { ...listener.problems, accepted } };
}

function obstaclesOf({ problems }: GatewayListener): Problem[] {
  return [...problems.accepted, ...problems.conflicted];
}

function acceptanceOf(resource: Resource, { listeners, problems, isServed }: GatewayView): Condition {
  const obstacles = listeners.flatMap(obstaclesOf);
  if (!isServed || obstacles.length === 0)
    return conditionUnless(resource, 'Accepted', problems, withWarnings('The Gateway is valid', problems));
  return condition(resource, 'Accepted', listeners.some(isValid), 'ListenersNotValid', describeProblems(obstacles));
}

function programmingOf(resource: Resource, accepted: Condition, state: DataPlaneState | undefined): Condition {
  const not = (reason: string, message: string): Condition => condition(resource, 'Programmed', false, reason, message);
  if (accepted.status !== 'True') return not('Invalid', 'The Gateway is not accepted');
  // Without a data plane, a missing address is only a symptom.
  const isBlocked = state === undefined || ['Invalid', 'NoResources'].includes(state.obstacle?.reason ?? '');
  const obstacle = (isBlocked ? undefined : addressObstacle(resource, state.addresses)) ?? state?.obstacle;
  if (obstacle !== undefined) return not(obstacle.reason, obstacle.message);
  const live = state?.programmedGeneration;
  if (live === undefined || live !== (resource.metadata.generation ?? live)) {
    return not('Pending', 'Waiting for a data plane to acknowledge the config');
  }
  return condition(resource, 'Programmed', true, 'Programmed', 'A data plane serves the config');
}

function listenerConditions(resource: Resource, listener: GatewayListener, gatewayProgrammed: Condition): Condition[] {
  const { conflicted, resolvedRefs } = listener.problems;
  let programmed = gatewayProgrammed;
  if (!isValid(listener))
    programmed = { ...programmed, status: 'False', reason: 'Invalid', message: 'The listener is not accepted' };
  else if (listener.certificates?.length === 0)
    programmed = { ...programmed, status: 'False', reason: 'Invalid', message: describeProblems(resolvedRefs) };
  else if (programmed.status !== 'True' && programmed.reason !== 'Invalid')
    programmed = { ...programmed, reason: 'Pending' };
  return [
    conditionUnless(resource, 'Accepted', obstaclesOf(listener), 'The listener is valid'),
    conflicted[0] === undefined
      ? condition(resource, 'Conflicted', false, 'NoConflicts', 'No other listener conflicts with it')
      : condition(resource, 'Conflicted', true, conflicted[0].reason, describeProblems(conflicted)),
    conditionUnless(resource, 'ResolvedRefs', resolvedRefs, 'Every reference is resolved'),
    programmed,
  ];
}
