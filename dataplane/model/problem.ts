/**
 * The one way to say what is wrong with config. Code decides by `code`, `severity` and `path`, and never by the text,
 * which is put together only where it leaves the program: in a condition, an Event, a response or a terminal.
 * No part of a problem holds a secret.
 */
export interface Problem {
  /** What is wrong, as one CamelCase word, such as `UnknownField` or `BackendNotFound`. */
  code: string;
  /** An error means that something was refused or fails closed; a warning, that something has no effect. */
  severity: 'error' | 'warning';
  /** Such as `spec.rules[0].filters[1]`. Empty for the whole object. */
  path: string;
  /** Follows the path: `must be a whole number`. */
  message: string;
  /** What to do about it, in lower case: `did you mean "paths"?`. */
  suggestion?: string;
  /** For a misspelt name, the known name that was probably meant. */
  meant?: string;
  /** The reason of its condition and Event, where an API prescribes one other than `code`. Read it with `reasonOf`. */
  reason?: string;
}

export type ProblemDetails = Pick<Problem, 'suggestion' | 'meant' | 'reason'>;

export const UNKNOWN_FIELD = 'UnknownField';
export const MISSING_FIELD = 'MissingField';
/** The object that a field names is missing, invalid or not granted, so a change to another object may mend it. */
export const UNRESOLVED_REFERENCE = 'UnresolvedReference';

/** @example errorAt('UnsupportedValue', 'spec.type', 'is not supported', { suggestion: 'use Cookie' }) */
export function errorAt(code: string, path: string, message: string, details?: ProblemDetails): Problem {
  return { code, severity: 'error', path, message, ...details };
}

export function warningAt(code: string, path: string, message: string, details?: ProblemDetails): Problem {
  return { code, severity: 'warning', path, message, ...details };
}

export function errorsIn(problems: readonly Problem[]): Problem[] {
  return problems.filter((problem) => problem.severity === 'error');
}

/** The reason to give in a Kubernetes condition or Event. */
export function reasonOf({ code, reason }: Problem): string {
  return reason ?? code;
}

/** The path that a misspelt field would have if it were spelt right. */
export function meantPathOf({ code, path, meant }: Problem): string | undefined {
  return code === UNKNOWN_FIELD && meant !== undefined ? path.replace(/[^.]*$/, () => meant) : undefined;
}

/** The message and the suggestion, for a place that shows the path by itself. */
export function textOf({ message, suggestion }: Pick<Problem, 'message' | 'suggestion'>): string {
  return suggestion === undefined ? message : `${message}; ${suggestion}`;
}

/** Puts problems into one line, each as `path: message; suggestion`. */
export function describeProblems(problems: readonly Problem[]): string {
  return problems.map((problem) => (problem.path === '' ? '' : `${problem.path}: `) + textOf(problem)).join('; ');
}
