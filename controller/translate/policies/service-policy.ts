/** What the kinds of policy that target a Service share: precedence, conflicts and ancestors. */
import { field, type Infer } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, reasonOf, unresolvedAt } from '../conditions.ts';
import type { Condition, GatewayKey, Problem, Status } from '../contract.ts';
import { readService, type ServicePort } from '../core/services.ts';
import type { Index, Output, Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { ancestorsStatus } from './ancestors.ts';

const isTargetRef = field.closedObject(
  { group: field.string(), kind: field.text(), name: field.text(), sectionName: field.text() },
  { required: ['kind', 'name'] },
);

type TargetRef = Infer<typeof isTargetRef>;

const checkTargets = defineShape(
  field.object({ targetRefs: field.list(isTargetRef, { minItems: 1 }) }, { required: ['targetRefs'] }),
);

const isService = ({ group = '', kind }: TargetRef): boolean => group === '' && kind === 'Service';
const targetKey = (namespace: string, service: string, section = ''): string => `${namespace}/${service}/${section}`;

export class ServicePolicies {
  readonly #byTarget: Index;

  constructor(kind: string) {
    this.#byTarget = {
      kind,
      keysOf: ({ metadata, spec }) =>
        (checkTargets(spec, 'spec').value?.targetRefs ?? [])
          .filter(isService)
          .map(({ name, sectionName }) => targetKey(metadata.namespace ?? '', name, sectionName)),
    };
  }

  /** The name of the oldest policy on the port, else of the oldest on the Service. */
  winner(scope: Scope, namespace: string, service: string, portName: string): string | undefined {
    return this.#oldest(scope, namespace, service, portName) ?? this.#oldest(scope, namespace, service);
  }

  /** Makes the Gateway an ancestor of the policies on this port. */
  noteUse(output: Output, gateway: GatewayKey, port: ServicePort): void {
    output.note(this.#usersTopic(port.namespace, port.service), JSON.stringify([gateway, port.portName]));
  }

  /** Reports a policy's problems, and gives its status. `conditionsOf` gets those that concern one ancestor. */
  conclude(
    scope: Scope,
    policy: Resource,
    settingProblems: Problem[],
    output: Output,
    conditionsOf: (problems: Problem[]) => Condition[],
  ): Status | undefined {
    const targets = checkTargets(policy.spec, 'spec');
    const ownProblems = targets.problems ?? settingProblems;
    output.report(...ownProblems);

    const problemsByGateway = new Map<GatewayKey, Problem[]>();
    for (const [index, target] of (targets.value?.targetRefs ?? []).entries()) {
      const problem = this.#targetProblem(scope, policy, target, `spec.targetRefs[${index}]`);
      if (problem !== undefined) output.report(problem);
      if (!isService(target)) continue;
      // A port that does not exist has no users, but those of its Service should hear of the mistake.
      const section = problem && reasonOf(problem) === 'Invalid' ? undefined : target.sectionName;
      for (const gateway of this.#gatewaysUsing(scope, policy.metadata.namespace ?? '', target.name, section)) {
        problemsByGateway.set(gateway, (problemsByGateway.get(gateway) ?? ownProblems).concat(problem ?? []));
        output.feeds(gateway);
      }
    }
    return ancestorsStatus(scope, problemsByGateway, conditionsOf);
  }

  #oldest(scope: Scope, namespace: string, service: string, section?: string): string | undefined {
    return scope.find(this.#byTarget, targetKey(namespace, service, section))[0]?.metadata.name;
  }

  #usersTopic(namespace: string, service: string): string {
    return `uses the ${this.#byTarget.kind} of Service ${namespace}/${service}`;
  }

  #gatewaysUsing(scope: Scope, namespace: string, service: string, section: string | undefined): Set<GatewayKey> {
    const notes = scope.noted(this.#usersTopic(namespace, service));
    const uses = notes.map((note) => JSON.parse(note) as [GatewayKey, string]);
    return new Set(uses.filter(([, portName]) => (section ?? portName) === portName).map(([gateway]) => gateway));
  }

  #targetProblem(scope: Scope, policy: Resource, target: TargetRef, field: string): Problem | undefined {
    const { namespace = '', name } = policy.metadata;
    if (!isService(target))
      return errorAt('Invalid', field, `must be a Service, not ${target.group ?? ''}/${target.kind}`);
    if (target.sectionName !== undefined) {
      const service = readService(scope, namespace, target.name);
      if (typeof service !== 'object' || !service.ports?.some((port) => port.name === target.sectionName)) {
        const message = `Service ${namespace}/${target.name} has no port named ${target.sectionName}`;
        return unresolvedAt('Invalid', `${field}.sectionName`, message);
      }
    }
    const winner = this.#oldest(scope, namespace, target.name, target.sectionName);
    if (winner === name) return undefined;
    return errorAt('Conflicted', field, `${policy.kind} ${winner} has the same target and takes precedence`);
  }
}
