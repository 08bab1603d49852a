import type { Resource } from '../../resource.ts';
import { condition, conditionUnless, describeProblems, errorAt } from '../conditions.ts';
import type { Condition, GatewayKey, Problem } from '../contract.ts';
import { getAt, type KindTranslator, type Scope } from '../engine/index.ts';
import { checkParent, gatewayOf, readListenerSet } from './listener-set-spec.ts';
import { listenerStatuses, obstaclesOf, withRefusal } from './listener-status.ts';
import { type GatewayListener, isValid, lacksCertificate, putListeners } from './listeners.ts';
import { programmingObstacle } from './programming.ts';

/** Each accepted ListenerSet leaves one note under this topic. */
export function listenerSetTopic(gateway: GatewayKey): string {
  return `extends Gateway ${gateway}`;
}

export const listenerSetKind: KindTranslator = {
  kind: 'ListenerSet',
  translate(scope, resource, output) {
    const view = readListenerSet(scope, resource.metadata.namespace ?? '', resource.metadata.name);
    if (view === undefined) {
      // In a cluster, such a set may be meant for another controller.
      if (scope.options.standalone) output.report(...orphanProblems(scope, resource));
      return undefined;
    }
    const { gateway, problems } = view;
    output.feeds(gateway);
    const lostHosts = putListeners(scope, gateway, view.listeners, output);

    const listeners = view.listeners.map((listener) => withRefusal(listener, scope.dataPlane(gateway)));
    output.report(...problems, ...listeners.flatMap((listener) => Object.values(listener.problems).flat()));
    const accepted = acceptanceOf(resource, problems, listeners);
    if (accepted.status === 'True') output.note(listenerSetTopic(gateway));
    const programmed =
      accepted.status === 'True' ? programmingOf(scope, resource, gateway) : { ...accepted, type: 'Programmed' };
    return {
      conditions: [accepted, programmed],
      listeners: listenerStatuses(scope, resource, listeners, programmed, lostHosts),
    };
  },
};

function orphanProblems(scope: Scope, resource: Resource): Problem[] {
  const { problems } = checkParent(resource.spec, 'spec');
  if (problems) return problems;
  const gateway = gatewayOf(resource);
  if (gateway === undefined) return [errorAt('Invalid', 'spec.parentRef', 'must be a Gateway')];
  if (getAt(scope, 'Gateway', gateway) !== undefined) return [];
  return [errorAt('ParentNotAccepted', 'spec.parentRef', `Gateway ${gateway} does not exist`)];
}

function acceptanceOf(resource: Resource, problems: Problem[], listeners: GatewayListener[]): Condition {
  const failing = listeners.filter((listener) => !isValid(listener) || lacksCertificate(listener));
  if (failing.length === 0) return conditionUnless(resource, 'Accepted', problems, 'The ListenerSet is attached');
  const causes = failing.flatMap((listener) => [...obstaclesOf(listener), ...listener.problems.resolvedRefs]);
  const hasWorkingListener = failing.length < listeners.length;
  return condition(resource, 'Accepted', hasWorkingListener, 'ListenersNotValid', describeProblems(causes));
}

/** The status of a set waits for its Gateway's acknowledgement, so only the Gateway's obstacles remain. */
function programmingOf(scope: Scope, resource: Resource, gateway: GatewayKey): Condition {
  const obstacle = programmingObstacle(getAt(scope, 'Gateway', gateway)!, scope.dataPlane(gateway));
  if (obstacle !== undefined) return condition(resource, 'Programmed', false, 'Pending', obstacle.message);
  return condition(resource, 'Programmed', true, 'Programmed', 'A data plane serves the config');
}
