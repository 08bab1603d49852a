import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Condition, GatewayKey, Problem, Status } from '../contract.ts';
import type { Scope } from '../engine/index.ts';

const MAX_ANCESTORS = 16;

/** A policy's verdict for each Gateway that it reaches; no status when it reaches none. */
export function ancestorsStatus(
  scope: Scope,
  problemsByGateway: Map<GatewayKey, Problem[]>,
  conditionsOf: (problems: Problem[]) => Condition[],
): Status | undefined {
  if (problemsByGateway.size === 0) return undefined;
  const gateways = [...problemsByGateway.keys()].sort().slice(0, MAX_ANCESTORS);
  return {
    ancestors: gateways.map((gateway) => {
      const [namespace, name] = gateway.split('/');
      return {
        ancestorRef: { group: GATEWAY_GROUP, kind: 'Gateway', namespace, name },
        controllerName: scope.options.controllerName,
        conditions: conditionsOf(problemsByGateway.get(gateway)!),
      };
    }),
  };
}
