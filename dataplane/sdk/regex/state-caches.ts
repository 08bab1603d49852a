/**
 * RE2 remembers the states that texts lead it to, up to 8 MiB for each pattern, and a client can choose texts that fill
 * that. This gives all patterns together a total.
 */
import type { RE2JS } from 're2js';

const MAX_TOTAL_BYTES = 32 * 1024 * 1024;
/** An ordinary pattern stays below this, and is never made to start again. */
const COUNTED_BYTES = 64 * 1024;

/** The bytes of each large cache, by the function that drops it. */
const sizes = new Map<() => void, number>();
let total = 0;

/** Call it after a match. `drop` must let go of `re2`, and be the same function each time. */
export function countStateCache(re2: RE2JS, drop: () => void): void {
  const { stateBudget, memBudget } = re2.re2().dfa;
  const bytes = stateBudget - memBudget;
  if (bytes < COUNTED_BYTES) return;
  total += bytes - (sizes.get(drop) ?? 0);
  sizes.set(drop, bytes);
  for (const [dropOldest, size] of sizes) {
    if (total <= MAX_TOTAL_BYTES) break;
    sizes.delete(dropOldest);
    total -= size;
    dropOldest();
  }
}
