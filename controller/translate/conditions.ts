import type { Fault } from '../../dataplane/index.ts';
import type { Resource } from '../resource.ts';
import type { Condition, Problem } from './contract.ts';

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
  return condition(resource, type, false, errors[0].reason, describeProblems(errors));
}

/** The message of a condition that holds, with what has no effect all the same. */
export function withWarnings(success: string, problems: Problem[]): string {
  const warnings = problems.filter((problem) => problem.severity === 'warning');
  return warnings.length === 0 ? success : `${success}, but ${describeProblems(warnings)}`;
}

export function errorsIn(problems: Problem[]): Problem[] {
  return problems.filter((problem) => problem.severity === 'error');
}

export function errorAt(reason: string, field: string, message: string): Problem {
  return { severity: 'error', reason, field, message };
}

export function warningAt(reason: string, field: string, message: string): Problem {
  return { severity: 'warning', reason, field, message };
}

export function describeProblems(problems: Problem[]): string {
  return problems.map(({ field, message }) => (field === '' ? message : `${field}: ${message}`)).join('; ');
}

/** What a rule or a backend answers in place of being served wrongly. */
export function faultOf(problems: Problem[]): Fault {
  return { status: 500, reason: describeProblems(problems) };
}
