import { validateObject, type UpstreamConfig } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { conditionUnless, describeProblems, errorAt, errorsIn, withWarnings } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { readService, type ServicePort } from '../core/services.ts';
import { defineQuery, type Index, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';
import { settingFieldOf, UPSTREAM_SETTINGS, upstreamConfigOf, type UpstreamSettings } from '../upstream-settings.ts';

const KIND = 'BackendTrafficPolicy';
const MAX_ANCESTORS = 16;

interface TargetRef {
  group?: string;
  kind: string;
  name: string;
  sectionName?: string;
}

const isTargetRef = is.object({ group: is.text, kind: is.name, name: is.name, sectionName: is.name }, 'kind', 'name');
const checkTargets = defineShape<{ targetRefs: TargetRef[] }>(
  is.open({ targetRefs: is.list(isTargetRef, 1) }, 'targetRefs'),
);
const checkSettings = defineShape<UpstreamSettings>(is.object({ ...UPSTREAM_SETTINGS, targetRefs: is.anything }));

const isService = ({ group = '', kind }: TargetRef): boolean => group === '' && kind === 'Service';
const targetKey = (namespace: string, service: string, section = ''): string => `${namespace}/${service}/${section}`;
const usersTopic = (namespace: string, service: string): string => `uses Service ${namespace}/${service}`;

const policiesByTarget: Index = {
  kind: KIND,
  keysOf: ({ metadata, spec }) =>
    (checkTargets(spec, 'spec').value?.targetRefs ?? [])
      .filter(isService)
      .map(({ name, sectionName }) => targetKey(metadata.namespace ?? '', name, sectionName)),
};

const readSettings = defineQuery(
  (scope, namespace: string, name: string): { config: UpstreamConfig; problems: Problem[] } => {
    const { value, problems } = checkSettings(scope.get(KIND, namespace, name)?.spec, 'spec');
    if (problems) return { config: {}, problems };
    const config = upstreamConfigOf(value);
    const errors = validateObject('upstreams', { ...config, id: 'policy', nodes: [] });
    const invalid = errors.map(({ field, reason }) => errorAt('Invalid', settingFieldOf('spec', field), reason));
    return { config, problems: invalid };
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
  const winner =
    scope.find(policiesByTarget, targetKey(namespace, service, portName))[0] ??
    scope.find(policiesByTarget, targetKey(namespace, service))[0];
  if (winner === undefined) return {};
  const { config, problems } = readSettings(scope, namespace, winner.metadata.name);
  const errors = errorsIn(problems);
  return errors.length > 0
    ? `${KIND} ${namespace}/${winner.metadata.name} is invalid: ${describeProblems(errors)}`
    : config;
}

export function noteServiceUse(output: Output, gateway: GatewayKey, port: ServicePort): void {
  output.note(usersTopic(port.namespace, port.service), JSON.stringify([gateway, port.portName]));
}

export const backendTrafficPolicyKind: KindTranslator = {
  kind: KIND,
  translate(scope, policy, output) {
    const { namespace = '', name } = policy.metadata;
    const targets = checkTargets(policy.spec, 'spec');
    const ownProblems = targets.problems ?? readSettings(scope, namespace, name).problems;
    output.report(...ownProblems);

    const problemsByGateway = new Map<GatewayKey, Problem[]>();
    for (const [index, target] of (targets.value?.targetRefs ?? []).entries()) {
      const problem = targetProblem(scope, policy, target, `spec.targetRefs[${index}]`);
      if (problem !== undefined) output.report(problem);
      // A port that does not exist has no users, but those of its Service should hear of the mistake.
      const section = problem?.reason === 'Invalid' ? undefined : target.sectionName;
      for (const gateway of isService(target) ? gatewaysUsing(scope, namespace, target.name, section) : []) {
        problemsByGateway.set(gateway, (problemsByGateway.get(gateway) ?? ownProblems).concat(problem ?? []));
        output.feeds(gateway);
      }
    }
    if (problemsByGateway.size === 0) return undefined;

    const success = withWarnings('The policy is applied', ownProblems);
    const gateways = [...problemsByGateway.keys()].sort().slice(0, MAX_ANCESTORS);
    return {
      ancestors: gateways.map((gateway) => {
        const [gatewayNamespace, gatewayName] = gateway.split('/');
        return {
          ancestorRef: { group: GATEWAY_GROUP, kind: 'Gateway', namespace: gatewayNamespace, name: gatewayName },
          controllerName: scope.options.controllerName,
          conditions: [conditionUnless(policy, 'Accepted', problemsByGateway.get(gateway)!, success)],
        };
      }),
    };
  },
};

function gatewaysUsing(scope: Scope, namespace: string, service: string, section: string | undefined): Set<GatewayKey> {
  const uses = scope.noted(usersTopic(namespace, service)).map((note) => JSON.parse(note) as [GatewayKey, string]);
  return new Set(uses.filter(([, portName]) => (section ?? portName) === portName).map(([gateway]) => gateway));
}

function targetProblem(scope: Scope, policy: Resource, target: TargetRef, field: string): Problem | undefined {
  const { namespace = '', name } = policy.metadata;
  if (!isService(target))
    return errorAt('Invalid', field, `must be a Service, not ${target.group ?? ''}/${target.kind}`);
  if (target.sectionName !== undefined) {
    const service = readService(scope, namespace, target.name);
    if (typeof service !== 'object' || !service.ports?.some((port) => port.name === target.sectionName)) {
      const message = `Service ${namespace}/${target.name} has no port named ${target.sectionName}`;
      return errorAt('Invalid', `${field}.sectionName`, message);
    }
  }
  const winner = scope.find(policiesByTarget, targetKey(namespace, target.name, target.sectionName))[0]?.metadata.name;
  if (winner === name) return undefined;
  return errorAt('Conflicted', field, `${KIND} ${winner} has the same target and takes precedence`);
}
