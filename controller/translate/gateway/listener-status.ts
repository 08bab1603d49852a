import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { condition, conditionUnless, describeProblems, errorAt, reasonOf, withWarnings } from '../conditions.ts';
import type { Condition, DataPlaneState, Problem, Status } from '../contract.ts';
import type { Scope } from '../engine/index.ts';
import { overlapOf } from './listener-conflicts.ts';
import { isValid, lacksCertificate, type GatewayListener } from './listeners.ts';

/** Each route that attaches to a listener leaves one note under this topic. */
export function attachmentTopic(listener: GatewayListener): string {
  return `attached to ${listener.id}`;
}

/** Adds what only a data plane can know: that the port could not be opened. */
export function withRefusal(listener: GatewayListener, state: DataPlaneState | undefined): GatewayListener {
  const refusal = state?.refusedListeners?.[listener.id];
  if (refusal === undefined || !isValid(listener)) return listener;
  const accepted = [errorAt('PortUnavailable', `${listener.field}.port`, refusal)];
  return { ...listener, problems: { ...listener.problems, accepted } };
}

export function obstaclesOf({ problems }: GatewayListener): Problem[] {
  return [...problems.accepted, ...problems.conflicted];
}

/** The `status.listeners` of a Gateway or a ListenerSet, whose own condition is `programmed`. */
export function listenerStatuses(
  scope: Scope,
  resource: Resource,
  listeners: GatewayListener[],
  programmed: Condition,
  lostHosts: Problem[],
): Status['listeners'] {
  return listeners.map((listener) => {
    const { conflicted, resolvedRefs } = listener.problems;
    const lost = lostHosts.filter(({ path }) => path.startsWith(listener.field));
    const conditions = [
      conditionUnless(resource, 'Accepted', obstaclesOf(listener), withWarnings('The listener is valid', lost)),
      conflicted[0] === undefined
        ? condition(resource, 'Conflicted', false, 'NoConflicts', 'No other listener conflicts with it')
        : condition(resource, 'Conflicted', true, reasonOf(conflicted[0]), describeProblems(conflicted)),
      conditionUnless(resource, 'ResolvedRefs', resolvedRefs, 'Every reference is resolved'),
      programmingOf(listener, programmed),
    ];
    const overlap = overlapOf(listener, listeners);
    if (overlap !== undefined) {
      const message = `Shares server names with ${overlap.name}; a request on the other's connection gets 421`;
      conditions.push(condition(resource, 'OverlappingTLSConfig', true, 'OverlappingHostnames', message));
    }
    return {
      name: listener.name,
      attachedRoutes: scope.tally(attachmentTopic(listener)),
      supportedKinds: listener.routeKinds.map((kind) => ({ group: GATEWAY_GROUP, kind })),
      conditions,
    };
  });
}

function programmingOf(listener: GatewayListener, owners: Condition): Condition {
  const { conflicted, resolvedRefs } = listener.problems;
  const not = (reason: string, message: string): Condition => ({ ...owners, status: 'False', reason, message });
  if (!isValid(listener)) {
    // Gateway API has a ListenerSet's listener repeat the conflict here, but not a Gateway's.
    const conflict = listener.owner.kind === 'ListenerSet' ? conflicted[0] && reasonOf(conflicted[0]) : undefined;
    return not(conflict ?? 'Invalid', 'The listener is not accepted');
  }
  if (lacksCertificate(listener)) return not('Invalid', describeProblems(resolvedRefs));
  return owners.status === 'True' || owners.reason === 'Invalid' ? owners : not('Pending', owners.message);
}
