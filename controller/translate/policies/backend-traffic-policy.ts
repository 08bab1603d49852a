import { field, type UpstreamConfig, validateObject } from '../../../dataplane/index.ts';
import { conditionUnless, describeProblems, errorAt, errorsIn, withWarnings } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import type { ServicePort } from '../core/services.ts';
import { defineQuery, readSpec, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { ServicePolicies } from './service-policy.ts';
import { idleSettings, settingFieldOf, UPSTREAM_SETTINGS, upstreamConfigOf } from './upstream-settings.ts';

const KIND = 'BackendTrafficPolicy';

const checkSettings = defineShape(field.closedObject({ ...UPSTREAM_SETTINGS, targetRefs: field.anything() }));

const policies = new ServicePolicies(KIND);

const readSettings = defineQuery(
  (scope, namespace: string, name: string): { config: UpstreamConfig; problems: Problem[] } => {
    const { value, problems } = readSpec(scope, scope.get(KIND, namespace, name), checkSettings);
    if (problems) return { config: {}, problems };
    const config = upstreamConfigOf(value);
    const errors = validateObject('upstreams', { ...config, id: 'policy', nodes: [] });
    const invalid = errors.map(({ field, reason }) => errorAt('Invalid', settingFieldOf('spec', field), reason));
    return { config, problems: [...invalid, ...idleSettings(value)] };
  },
);

/**
 * The settings for a Service port, or why they cannot be had. The oldest policy on the port wins, else the oldest on
 * the Service. An invalid winner is not skipped: it may be what asks for TLS.
 */
export function trafficPolicyOf(
  scope: Scope,
  namespace: string,
  service: string,
  portName: string,
): UpstreamConfig | string {
  const winner = policies.winner(scope, namespace, service, portName);
  if (winner === undefined) return {};
  const { config, problems } = readSettings(scope, namespace, winner);
  const errors = errorsIn(problems);
  return errors.length > 0 ? `${KIND} ${namespace}/${winner} is invalid: ${describeProblems(errors)}` : config;
}

export function noteServiceUse(output: Output, gateway: GatewayKey, port: ServicePort): void {
  policies.noteUse(output, gateway, port);
}

export const backendTrafficPolicyKind: KindTranslator = {
  kind: KIND,
  translate(scope, policy, output) {
    const own = readSettings(scope, policy.metadata.namespace ?? '', policy.metadata.name).problems;
    return policies.conclude(scope, policy, own, output, (problems) => [
      conditionUnless(policy, 'Accepted', problems, withWarnings('The policy is applied', own)),
    ]);
  },
};
