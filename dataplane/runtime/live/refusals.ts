import type { Logger } from 'pino';
import type { ConfigKind, Refusal } from '../../model/model.ts';
import { describeProblems, errorAt, type Problem } from '../../model/problem.ts';

/** Takes the values of an object's secret references out of a text about that object. */
export type Redact = (kind: ConfigKind, id: string, text: string) => string;

export const KEEP_TEXT: Redact = (_kind, _id, text) => text;

/** The objects that cannot be served, and why. Each reason is logged once, when it arises. */
export class Refusals {
  readonly #standing = new Map<string, Refusal>();
  readonly #log: Logger;
  readonly #redact: Redact;

  constructor(log: Logger, redact = KEEP_TEXT) {
    this.#redact = redact;
    this.#log = log;
  }

  /** Replaces an object's problems; none clears its refusal. A string is the reason of a `Fault`, which has no path. */
  set(kind: ConfigKind, id: string, causes: readonly (Problem | string | undefined)[]): void {
    const key = `${kind}/${id}`;
    const problems = causes.flatMap((cause) =>
      typeof cause === 'string' ? errorAt('Fault', '', cause) : (cause ?? []),
    );
    const reason = problems.length === 0 ? '' : this.#redact(kind, id, describeProblems(problems));
    const path = problems[0]?.path;
    if (reason === '') {
      this.#standing.delete(key);
    } else if (this.#standing.get(key)?.reason !== reason) {
      this.#standing.set(key, { kind, id, reason, ...(path && { path }) });
      this.#log.error({ kind, id, reason }, 'cannot serve a config object');
    }
  }

  /** Sorted, so that equal configs give equal lists. */
  list(): Refusal[] {
    return [...this.#standing.keys()].sort().map((key) => this.#standing.get(key)!);
  }
}
