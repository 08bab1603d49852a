import type { Resource } from '../../resource.ts';
import { condition, conditionUnless, describeProblems, withWarnings } from '../conditions.ts';
import type { Condition, DataPlaneState } from '../contract.ts';
import type { KindTranslator } from '../engine/index.ts';
import { gatewayAddressesOf } from '../gateway-class/proxy-addresses.ts';
import { readOverrides } from './dataplane-overrides.ts';
import { type GatewayView, readGateway } from './gateway-spec.ts';
import { insecureModeConditions, putBackendCertificate } from './gateway-tls.ts';
import { listenerSetTopic } from './listener-set.ts';
import { listenerStatuses, obstaclesOf, withRefusal } from './listener-status.ts';
import { isValid, putListeners } from './listeners.ts';
import { programmingObstacle } from './programming.ts';

export const gatewayKind: KindTranslator = {
  kind: 'Gateway',
  translate(scope, resource, output) {
    const { namespace, name } = resource.metadata;
    const key = `${namespace}/${name}`;
    const view = readGateway(scope, key);
    if (view === undefined) return undefined;
    output.ownedGateway = key;
    output.feeds(key);
    const lostHosts = view.isServed ? putListeners(scope, key, view.listeners, output) : [];
    const unresolved = putBackendCertificate(scope, key, output);
    output.report(...view.problems, ...(readOverrides(resource).problems ?? []), ...unresolved);

    const state = scope.dataPlane(key);
    const listeners = view.listeners.map((listener) => withRefusal(listener, state));
    for (const { problems } of listeners) {
      output.report(...Object.values(problems).flat());
      unresolved.push(...problems.resolvedRefs.map((problem) => ({ ...problem, reason: 'ListenersNotResolved' })));
    }
    const accepted = acceptanceOf(resource, { ...view, listeners });
    const programmed = programmingOf(resource, accepted, state);
    return {
      addresses: gatewayAddressesOf(scope, resource, state?.addresses ?? []),
      conditions: [
        accepted,
        programmed,
        conditionUnless(resource, 'ResolvedRefs', unresolved, 'Every reference is resolved'),
        ...insecureModeConditions(scope, resource, key),
      ],
      listeners: listenerStatuses(scope, resource, listeners, programmed, lostHosts),
      attachedListenerSets: scope.tally(listenerSetTopic(key)),
    };
  },
};

function acceptanceOf(resource: Resource, { listeners, problems, isServed }: GatewayView): Condition {
  const obstacles = listeners.flatMap(obstaclesOf);
  if (!isServed || obstacles.length === 0)
    return conditionUnless(resource, 'Accepted', problems, withWarnings('The Gateway is valid', problems));
  return condition(resource, 'Accepted', listeners.some(isValid), 'ListenersNotValid', describeProblems(obstacles));
}

function programmingOf(resource: Resource, accepted: Condition, state: DataPlaneState | undefined): Condition {
  const obstacle =
    accepted.status === 'True'
      ? programmingObstacle(resource, state)
      : { reason: 'Invalid', message: 'The Gateway is not accepted' };
  if (obstacle !== undefined) return condition(resource, 'Programmed', false, obstacle.reason, obstacle.message);
  return condition(resource, 'Programmed', true, 'Programmed', 'A data plane serves the config');
}
