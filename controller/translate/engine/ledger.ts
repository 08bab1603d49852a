import { isDeepStrictEqual } from 'node:util';
import { compareText } from '../../../dataplane/index.ts';

/** Nets the writes of one update, so that what ends as it began is not reported. */
export class Ledger<Value> {
  readonly #entries = new Map<string, { before: Value | undefined; after: Value | undefined }>();

  record(key: string, before: Value | undefined, after: Value | undefined): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) this.#entries.set(key, { before, after });
    else entry.after = after;
  }

  /** What differs, sorted by key. Empties the ledger. */
  takeChanges(): { before: Value | undefined; after: Value | undefined }[] {
    const differing = [...this.#entries].filter(([, { before, after }]) => !isDeepStrictEqual(before, after));
    this.#entries.clear();
    return differing.sort(([left], [right]) => compareText(left, right)).map(([, entry]) => entry);
  }
}
