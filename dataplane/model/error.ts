import { getSystemErrorMap } from 'node:util';
import { describeProblems, errorAt, textOf, type Problem, type ProblemDetails } from './problem.ts';

/**
 * A `Problem` that can be thrown: config that cannot be honoured. `field` is a path such as
 * `plugins.limit-count.count`, empty for the whole.
 */
export class ConfigError extends Error {
  readonly field: string;
  /** The message with its suggestion, and without the field. */
  readonly reason: string;
  readonly #problem: Problem;

  constructor(message: string, field = '', { code = 'Invalid', ...details }: ProblemDetails & { code?: string } = {}) {
    // `details` may be a whole problem, of which the path and message are replaced.
    const problem: Problem = { code, ...details, severity: 'error', path: field, message };
    super(describeProblems([problem]));
    this.name = 'ConfigError';
    this.field = field;
    this.reason = textOf(problem);
    this.#problem = problem;
  }

  get problem(): Problem {
    return this.#problem;
  }

  /** The same error at another field. */
  at(field: string): ConfigError {
    return new ConfigError(this.#problem.message, field, this.#problem);
  }
}

/** The problem that `error` carries, or else one with its message. */
export function problemFrom(error: unknown): Problem {
  return error instanceof ConfigError ? error.problem : errorAt('Invalid', '', messageOf(error));
}

/** Runs `work`, and places any ConfigError that it throws under `field`. */
export function withinField<Result>(field: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const separator = error.field === '' || error.field.startsWith('[') ? '' : '.';
    throw error.at(field + separator + error.field);
  }
}

/** The message of whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's words for a failed call, without the code and the call's name. */
export function systemReason(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}
