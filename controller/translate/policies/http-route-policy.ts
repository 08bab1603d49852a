import { field, type Json, type Route, validateObject } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { describeProblems, errorAt, faultOf, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, readSpec, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import {
  isTargetRefList,
  noteTarget,
  policiesByRoute,
  routePolicyTranslator,
  targetKey,
  targetsOf,
  type TargetRef,
} from './route-targets.ts';

const KIND = 'HTTPRoutePolicy';
const TARGETS = { HTTPRoute: GATEWAY_GROUP, Ingress: 'networking.k8s.io' };

interface Policy {
  name: string;
  priority?: number;
  /** Only the valid ones. */
  vars: Json[];
  problems: Problem[];
}

const checkSpec = defineShape(
  field.closedObject(
    { targetRefs: isTargetRefList, priority: field.integer(), vars: field.expression() },
    { required: ['targetRefs'] },
  ),
);
const byRoute = policiesByRoute(KIND);

const readPolicy = defineQuery((scope, namespace: string, name: string): Policy => {
  const { value, problems: malformed } = readSpec(scope, scope.get(KIND, namespace, name), checkSpec);
  if (malformed) return { name, vars: [], problems: malformed };
  const { priority, vars: given = [] } = value;
  // A list that starts with an operator, such as OR, is one expression.
  const isWhole = typeof given[0] === 'string';
  const problems: Problem[] = [];
  const vars = (isWhole ? [given] : given).filter((expression, index) => {
    const errors = validateObject('routes', { id: 'checked', uri: '/', vars: [expression] });
    problems.push(...errors.map(({ reason }) => errorAt('Invalid', `spec.vars${isWhole ? '' : `[${index}]`}`, reason)));
    return errors.length === 0;
  });
  return { name, priority, vars, problems };
});

/** The policies on one rule. The oldest that sets a priority decides it, and those that set another are left out. */
function policiesOn(
  scope: Scope,
  namespace: string,
  { kind, name }: TargetRef,
  rule: string | undefined,
): { applied: Policy[]; losers: Policy[]; winner?: Policy } {
  const covers = (ref: TargetRef): boolean =>
    ref.kind === kind && ref.name === name && (kind === 'Ingress' || !ref.sectionName || ref.sectionName === rule);
  const policies = scope
    .find(byRoute, targetKey(namespace, kind, name))
    .filter((policy) => targetsOf(policy).some(covers))
    .map(({ metadata }) => readPolicy(scope, namespace, metadata.name));
  const winner = policies.find(({ priority }) => priority !== undefined);
  const losers = policies.filter(({ priority }) => priority !== undefined && priority !== winner?.priority);
  return { applied: policies.filter((policy) => !losers.includes(policy)), losers, winner };
}

function appliedTo(scope: Scope, { kind, metadata }: Resource, rule: string | undefined): Policy[] {
  if (!Object.hasOwn(TARGETS, kind)) return [];
  return policiesOn(scope, metadata.namespace ?? '', { kind, name: metadata.name }, rule).applied;
}

/** Why a rule of an HTTPRoute, or an Ingress, fails closed, for its own report. */
export function routePolicyProblems(scope: Scope, resource: Resource, rule?: string): Problem[] {
  return appliedTo(scope, resource, rule)
    .filter(({ problems }) => problems.length > 0)
    .map(({ name, problems }) =>
      errorAt(
        'InvalidPolicy',
        '',
        `${KIND} ${resource.metadata.namespace}/${name} is invalid (${describeProblems(problems)})`,
      ),
    );
}

/** The route with its policies' conditions and priority. `rule` is the name of an HTTPRoute's rule. */
export function applyRoutePolicies(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  route: Route,
  rule?: string,
): Route {
  noteTarget(output, gateway, resource);
  const applied = appliedTo(scope, resource, rule);
  if (applied.length === 0) return route;
  const added = applied.flatMap(({ vars }) => vars);
  const own = typeof route.vars?.[0] === 'string' ? [route.vars] : (route.vars ?? []);
  const priority = applied.find((policy) => policy.priority !== undefined)?.priority;
  const problems = routePolicyProblems(scope, resource, rule);
  return {
    ...route,
    ...(added.length > 0 && { vars: [...own, ...added] }),
    ...(priority !== undefined && { priority }),
    ...(problems.length > 0 && { fault: faultOf(problems) }),
  };
}

export const httpRoutePolicyKind = routePolicyTranslator({
  kind: KIND,
  targets: TARGETS,
  problemsOf: (scope, namespace, name) => readPolicy(scope, namespace, name).problems,
  problemsOn(scope, { metadata: { namespace = '', name } }, target, field) {
    const { kind, sectionName } = target;
    const problems: Problem[] = [];
    let rules = kind === 'Ingress' ? [undefined] : ruleNamesOf(scope.get(kind, namespace, target.name));
    if (sectionName && kind === 'Ingress') {
      problems.push(warningAt('Ignored', `${field}.sectionName`, 'the policy applies to the whole Ingress'));
    } else if (sectionName) {
      rules = rules.filter((rule) => rule === sectionName);
      const message = `HTTPRoute ${namespace}/${target.name} has no rule named ${sectionName}`;
      if (rules.length === 0) problems.push(errorAt('TargetNotFound', `${field}.sectionName`, message));
    }
    const winner = rules
      .map((rule) => policiesOn(scope, namespace, target, rule))
      .find(({ losers }) => losers.some((loser) => loser.name === name))?.winner;
    if (winner === undefined) return problems;
    const message = `${KIND} ${namespace}/${winner.name} is older and sets the priority ${winner.priority} on the same target`;
    return [...problems, errorAt('Conflicted', field, message)];
  },
});

function ruleNamesOf(route: Resource | undefined): (string | undefined)[] {
  const rules = (route?.spec as { rules?: ({ name?: string } | null)[] } | undefined)?.rules;
  return Array.isArray(rules) && rules.length > 0 ? rules.map((rule) => rule?.name) : [undefined];
}
