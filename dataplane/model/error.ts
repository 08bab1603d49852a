import { getSystemErrorMap } from 'node:util';

/** Config that cannot be honoured. `field` is a path such as `plugins.limit-count.count`, empty for the whole. */
export class ConfigError extends Error {
  readonly field: string;
  readonly reason: string;

  constructor(reason: string, field = '') {
    super(field === '' ? reason : `${field}: ${reason}`);
    this.name = 'ConfigError';
    this.field = field;
    this.reason = reason;
  }
}

/** Runs `work`, and places any ConfigError that it throws under `field`. */
export function withinField<Result>(field: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const separator = error.field === '' || error.field.startsWith('[') ? '' : '.';
    throw new ConfigError(error.reason, field + separator + error.field);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's words for a failed call, without the code and the call's name. */
export function systemReason(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}
