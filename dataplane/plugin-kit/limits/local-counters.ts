import { defineSharedTask } from '../../sdk/index.ts';
import { type Claim, type CounterStore, type Verdict, verdictOf } from './counter-store.ts';
import { ExpiringTables } from './expiring-tables.ts';

const MAX_COUNTERS = 250_000;

interface Counter {
  used: number;
  /** What the window before this one used. */
  usedBefore: number;
  windowEnd: number;
  expiresAt: number;
}

/** Counts in windows that start with a key's first request. */
export class WindowCounters {
  readonly #counters = new ExpiringTables<Counter>(MAX_COUNTERS);

  /** `now` is in whole milliseconds. */
  take({ table, key, limit, windowSeconds, sliding, cost = 1, mode = 'take' }: Claim, now: number): Verdict {
    const length = windowSeconds * 1000;
    let counter = this.#counters.get(table, key, now);
    if (counter === undefined || counter.windowEnd <= now) {
      // Only a sliding counter outlives its window, to weigh on the next.
      const follows = counter !== undefined && counter.windowEnd + length > now;
      const windowEnd = (follows ? counter!.windowEnd : now) + length;
      const expiresAt = sliding ? windowEnd + length : windowEnd;
      counter = { used: 0, usedBefore: follows ? counter!.used : 0, windowEnd, expiresAt };
      if (mode !== 'peek') this.#counters.set(table, key, counter, now);
    }
    const timeLeft = counter.windowEnd - now;
    const carried = Math.ceil((counter.usedBefore * Math.min(timeLeft, length)) / length);
    const available = limit - counter.used - carried;
    const allowed = available >= cost;
    const spent = mode === 'charge' || (mode === 'take' && allowed) ? cost : 0;
    counter.used += spent;
    return verdictOf(allowed, available - spent, timeLeft);
  }
}

const counters = new WindowCounters();

/** Exact across the workers of one data plane. */
export const localCounters: CounterStore = defineSharedTask('limit-count', (claim: Claim) =>
  counters.take(claim, Math.floor(performance.now())),
);
