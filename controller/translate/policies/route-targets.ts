/** What the policies that attach to routes have in common. */
import { field, type Infer } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { conditionUnless, errorAt, warningAt, withWarnings } from '../conditions.ts';
import { UNCLAIMED, type GatewayKey, type Problem } from '../contract.ts';
import type { Index, KindTranslator, Output, Scope } from '../engine/index.ts';
import { ancestorsStatus } from './ancestors.ts';

export const isTargetRefList = field.list(
  field.closedObject(
    { group: field.string(), kind: field.text(), name: field.text(), sectionName: field.string() },
    { required: ['kind', 'name'] },
  ),
  { minItems: 1 },
);

export type TargetRef = Infer<typeof isTargetRefList>[number];

export interface RoutePolicyKind {
  kind: string;
  /** The kinds that it attaches to, each with its group. */
  targets: Record<string, string>;
  /** What is wrong with a policy, whatever its target. */
  problemsOf(scope: Scope, namespace: string, name: string): Problem[];
  /** What stands between a policy and one route that is served. */
  problemsOn(scope: Scope, policy: Resource, target: TargetRef, field: string): Problem[];
}

export const targetKey = (namespace: string | undefined, kind: string, name: string): string =>
  `${kind}/${namespace}/${name}`;

/** Read leniently, so that a malformed policy still reaches its routes and closes them. */
export function targetsOf({ spec }: Resource): TargetRef[] {
  const refs = (spec as { targetRefs?: unknown } | undefined)?.targetRefs;
  return Array.isArray(refs) ? refs.map((ref) => ({ kind: '', name: '', ...(ref as object) })) : [];
}

export function policiesByRoute(kind: string): Index {
  return {
    kind,
    keysOf: (policy) => targetsOf(policy).map((ref) => targetKey(policy.metadata.namespace, ref.kind, ref.name)),
  };
}

/** Makes the Gateway an ancestor of the route's policies. */
export function noteTarget(output: Output, gateway: GatewayKey, { kind, metadata }: Resource): void {
  output.note(`serves ${targetKey(metadata.namespace, kind, metadata.name)}`, gateway);
}

export function routePolicyTranslator(definition: RoutePolicyKind): KindTranslator {
  return {
    kind: definition.kind,
    translate(scope, policy, output) {
      const { namespace = '', name } = policy.metadata;
      const targets = targetsOf(policy).map((ref, index) => ({ ref, field: `spec.targetRefs[${index}]` }));
      const own = [
        ...definition.problemsOf(scope, namespace, name),
        ...targets.flatMap(({ ref, field }) => kindProblems(definition, ref, field)),
      ];
      output.report(...own);

      const problemsByGateway = new Map<GatewayKey, Problem[]>();
      for (const { ref, field } of targets.filter((target) => Object.hasOwn(definition.targets, target.ref.kind))) {
        const gateways = scope.noted(`serves ${targetKey(namespace, ref.kind, ref.name)}`);
        const problems =
          gateways.length > 0
            ? definition.problemsOn(scope, policy, ref, field)
            : [
                warningAt(
                  UNCLAIMED,
                  field,
                  `${ref.kind} ${namespace}/${ref.name} does not exist or is not served by Sluice`,
                ),
              ];
        output.report(...problems);
        for (const gateway of gateways) {
          problemsByGateway.set(gateway, [...(problemsByGateway.get(gateway) ?? own), ...problems]);
          output.feeds(gateway);
        }
      }
      return ancestorsStatus(scope, problemsByGateway, (problems) => [
        conditionUnless(policy, 'Accepted', problems, withWarnings('The policy is applied', problems)),
      ]);
    },
  };
}

function kindProblems({ targets }: RoutePolicyKind, { group, kind }: TargetRef, field: string): Problem[] {
  if (!Object.hasOwn(targets, kind)) {
    return [errorAt('Invalid', `${field}.kind`, `must be one of ${Object.keys(targets).join(', ')}`)];
  }
  if ((group ?? targets[kind]) === targets[kind]) return [];
  return [warningAt('Ignored', `${field}.group`, `is read as ${targets[kind]}, the group of the kind ${kind}`)];
}
