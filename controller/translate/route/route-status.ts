import type { Resource } from '../../resource.ts';
import { condition, conditionUnless, describeProblems, reasonOf } from '../conditions.ts';
import type { Problem, Status } from '../contract.ts';
import type { Output, Scope } from '../engine/index.ts';
import { attachmentTopic } from '../gateway/listener-status.ts';
import type { Parent } from './parents.ts';

/** What is wrong with a route, whatever its parent. */
export interface Findings {
  /** What Sluice cannot honour as written. */
  invalid: Problem[];
  /** References that lead nowhere, or may not be followed. */
  unresolved: Problem[];
}

/** The matches of a rule each find the rule's own problems. */
export function distinct(problems: Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [`${problem.path} ${problem.message}`, problem])).values()];
}

/** Gives the status of a route of any kind, reports its problems and counts it on its listeners. */
export function concludeRoute(
  scope: Scope,
  route: Resource,
  parents: Parent[],
  { invalid, unresolved, hasValidRule }: Findings & { hasValidRule: boolean },
  output: Output,
): Status {
  output.report(...parents.flatMap(({ problem }) => problem ?? []), ...invalid, ...unresolved);
  for (const { gateway } of parents) output.feeds(gateway);
  if (hasValidRule) {
    for (const listener of new Set(parents.flatMap(({ listeners }) => listeners)))
      output.note(attachmentTopic(listener));
  }

  const resolvedRefs = conditionUnless(route, 'ResolvedRefs', unresolved, 'Every reference is resolved');
  return {
    parents: parents.map(({ ref, problem }) => {
      const refusals = problem ? [problem] : hasValidRule ? [] : invalid;
      const conditions = [conditionUnless(route, 'Accepted', refusals, 'The route is attached'), resolvedRefs];
      if (refusals.length === 0 && invalid[0] !== undefined) {
        // Gateway API prescribes the first two words.
        const message = `Dropped Rule: ${describeProblems(invalid)}`;
        conditions.push(condition(route, 'PartiallyInvalid', true, reasonOf(invalid[0]), message));
      }
      return { parentRef: ref, controllerName: scope.options.controllerName, conditions };
    }),
  };
}
