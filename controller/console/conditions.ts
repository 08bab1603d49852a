import type { Condition, Status } from '../translate/contract.ts';
import type { ConditionView } from './views.ts';

/** These report trouble by being true. */
const NEGATIVE_TYPES = new Set([
  'Conflicted',
  'PartiallyInvalid',
  'OverlappingTLSConfig',
  'InsecureFrontendValidationMode',
]);

/** A resource's own conditions, then those for each listener and parent. */
export function conditionsOf(status: Status | undefined): ConditionView[] {
  return [
    ...viewsOf(status?.conditions ?? []),
    ...(status?.listeners ?? []).flatMap(({ name, conditions }) => viewsOf(conditions, `listener ${name}`)),
    ...(status?.parents ?? []).flatMap(({ parentRef, conditions }) => viewsOf(conditions, labelOfParent(parentRef))),
  ];
}

function viewsOf(conditions: Condition[], scope?: string): ConditionView[] {
  return conditions.map(({ type, status, reason, message }) => {
    const isGood = status === (NEGATIVE_TYPES.has(type) ? 'False' : 'True');
    return { scope, type, status, isGood, reason, message };
  });
}

function labelOfParent({
  namespace,
  name,
  sectionName,
}: {
  namespace?: string;
  name?: string;
  sectionName?: string;
}): string {
  return [namespace, name, sectionName].filter(Boolean).join('/');
}
