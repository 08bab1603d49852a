import type { Logger } from 'pino';
import type { ConfigKind, Refusal } from '../../model/model.ts';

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

  /** Replaces what stands against an object; no reason clears it. */
  set(kind: ConfigKind, id: string, reasons: readonly (string | undefined)[]): void {
    const key = `${kind}/${id}`;
    const reason = this.#redact(kind, id, reasons.filter((each) => each !== undefined).join('; '));
    if (reason === '') {
      this.#standing.delete(key);
    } else if (this.#standing.get(key)?.reason !== reason) {
      this.#standing.set(key, { kind, id, reason });
      this.#log.error({ kind, id, reason }, 'cannot serve a config object');
    }
  }

  /** Sorted, so that equal configs give equal lists. */
  list(): Refusal[] {
    return [...this.#standing.keys()].sort().map((key) => this.#standing.get(key)!);
  }
}
