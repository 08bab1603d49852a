import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { conditionUnless, withWarnings } from '../conditions.ts';
import type { GatewayKey, Problem, Status } from '../contract.ts';
import type { Scope } from '../engine/index.ts';

const MAX_ANCESTORS = 16;

/** A policy's verdict for each Gateway that it reaches; no status when it reaches none. */
export function ancestorsStatus(
  scope: Scope,
  policy: Resource,
  problemsByGateway: Map<GatewayKey, Problem[]>,
): Status | undefined {
  if (problemsByGateway.size === 0) return undefined;
  const gateways = [...problemsByGateway.keys()].sort().slice(0, MAX_ANCESTORS);
  return {
    ancestors: gateways.map((gateway) => {
      const [namespace, name] = gateway.split('/');
      const problems = problemsByGateway.get(gateway)!;
      return {
        ancestorRef: { group: GATEWAY_GROUP, kind: 'Gateway', namespace, name },
        controllerName: scope.options.controllerName,
        conditions: [conditionUnless(policy, 'Accepted', problems, withWarnings('The policy is applied', problems))],
      };
    }),
  };
}
