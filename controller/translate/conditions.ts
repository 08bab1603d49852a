import {
  describeProblems,
  errorAt,
  errorsIn,
  reasonOf,
  UNRESOLVED_REFERENCE,
  warningAt,
  type Fault,
} from '../../dataplane/index.ts';
import type { Resource } from '../resource.ts';
import type { Condition, Problem } from './contract.ts';

export { describeProblems, errorAt, errorsIn, reasonOf, warningAt };

/** The API server refuses a message of more than 32,768 bytes; this many characters always fit. */
const MAX_MESSAGE_LENGTH = 8192;

export function condition(
  resource: Resource,
  type: string,
  holds: boolean,
  reason: string,
  message: string,
): Condition {
  const result: Condition = {
    type,
    status: holds ? 'True' : 'False',
    reason,
    message: message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}...` : message,
  };
  if (resource.metadata.generation !== undefined) result.observedGeneration = resource.metadata.generation;
  return result;
}

/** True, with the type as its reason, unless `problems` hold an error; then the first error gives the reason. */
export function conditionUnless(resource: Resource, type: string, problems: Problem[], success: string): Condition {
  const errors = errorsIn(problems);
  if (errors[0] === undefined) return condition(resource, type, true, type, success);
  return condition(resource, type, false, reasonOf(errors[0]), describeProblems(errors));
}

/** The message of a condition that holds, with what has no effect all the same. */
export function withWarnings(success: string, problems: Problem[]): string {
  const warnings = problems.filter((problem) => problem.severity === 'warning');
  return warnings.length === 0 ? success : `${success}, but ${describeProblems(warnings)}`;
}

/** A problem with the object that the field at `path` names, under the condition reason that the kind prescribes. */
export function unresolvedAt(reason: string, path: string, message: string): Problem {
  return errorAt(UNRESOLVED_REFERENCE, path, message, { reason });
}

/** What a rule or a backend answers in place of being served wrongly. */
export function faultOf(problems: Problem[]): Fault {
  return { status: 500, reason: describeProblems(problems) };
}
