/** Puts a status into few words. */
import { errorsIn, reasonOf, textOf, type Problem } from '../../dataplane/index.ts';
import type { ResourceRef } from '../resource.ts';
import type { Condition, Status } from '../translate/contract.ts';

/** The conditions of a resource itself, or those for one parent or listener. */
export interface ConditionGroup {
  /** Empty, or such as `on infra/public` or `listener http`. */
  scope: string;
  conditions: Condition[];
}

/** Conditions for which False is the good news. */
const NEGATIVE_TYPES = new Set([
  'Conflicted',
  'PartiallyInvalid',
  'OverlappingTLSConfig',
  'InsecureFrontendValidationMode',
]);

export const UNSERVED = 'it names no Gateway or class that is served here';

/** In a cluster another controller may serve it. From files nothing will, which is most often a typo. */
export function mayGoUnserved({ kind }: ResourceRef): boolean {
  return /(?:Route|^Gateway|^Ingress|^ListenerSet)$/.test(kind);
}

export function nameOfResource({ kind, namespace, name }: ResourceRef): string {
  return namespace === undefined ? `${kind} ${name}` : `${kind} ${namespace}/${name}`;
}

export function isBad({ type, status }: Condition): boolean {
  return status !== (NEGATIVE_TYPES.has(type) ? 'False' : 'True');
}

/** Whether a failed condition only repeats what `problems` say. A data plane that is not ready has no problem. */
export function isExplainedBy(problems: Problem[], { type, reason }: Pick<Condition, 'type' | 'reason'>): boolean {
  if (problems.some((problem) => reasonOf(problem) === reason)) return true;
  return errorsIn(problems).length > 0 && (type !== 'Programmed' || reason === 'Invalid');
}

/** A problem under the field names of `sluice check --output json` and of the console's API. */
export interface ProblemJson extends Pick<Problem, 'code' | 'severity' | 'message'> {
  reason: string;
  field?: string;
}

export function problemToJson(problem: Problem): ProblemJson {
  const { severity, code, path } = problem;
  return { severity, code, reason: reasonOf(problem), field: path || undefined, message: textOf(problem) };
}

export function headingOf(ref: ResourceRef, { scope, conditions }: ConditionGroup): string {
  const words = conditions.map((each) => `${each.type}=${each.status}${isBad(each) ? ` (${each.reason})` : ''}`);
  return `${nameOfResource(ref)}${scope && ` ${scope}`}: ${words.join(' ')}`;
}

/** A parent is named only when there are several, and a listener only when something is wrong with it. */
export function groupsOf(status: Status = {}): ConditionGroup[] {
  const parents = [
    ...(status.parents ?? []).map(({ parentRef, conditions }) => ({ parent: parentRef, conditions })),
    ...(status.ancestors ?? []).map(({ ancestorRef, conditions }) => ({ parent: ancestorRef, conditions })),
  ];
  const listeners = (status.listeners ?? []).filter(({ conditions }) => conditions.some(isBad));
  return [
    ...(status.conditions?.length ? [{ scope: '', conditions: status.conditions }] : []),
    ...parents.map(({ parent, conditions }) => ({
      scope: parents.length > 1 ? `on ${parentName(parent)}` : '',
      conditions,
    })),
    ...listeners.map(({ name, conditions }) => ({ scope: `listener ${name}`, conditions })),
  ];
}

function parentName({
  namespace,
  name,
  sectionName,
}: Partial<Record<'namespace' | 'name' | 'sectionName', string>>): string {
  return [namespace, name, sectionName].filter(Boolean).join('/');
}
