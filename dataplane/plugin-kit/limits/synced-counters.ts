import { verdictOf, type Claim, type Verdict } from './counter-store.ts';

const MAX_TALLIES = 50_000;
/** A tally is handed in this long before its window ends, to count in that window and not the next. */
const MARGIN_MS = 50;

interface Tally {
  claim: Claim;
  /** What the shared store had left, less what was spent here since. */
  remaining: number;
  spent: number;
  windowEnd: number;
  timer: NodeJS.Timeout;
}

/**
 * Spares a shared store most of its work: a key's first claim in each interval goes there, the others are counted here
 * and handed in at the interval's end. Each process may so overspend by what it admits in one interval.
 */
export class SyncedCounters {
  readonly #shared: (claim: Claim) => Promise<Verdict>;
  readonly #intervalMs: number;
  readonly #onLoss: (error: unknown) => void;
  /** A promise stands for the first claim, while it is under way. */
  readonly #tallies = new Map<string, Tally | Promise<Verdict>>();

  constructor(shared: (claim: Claim) => Promise<Verdict>, intervalMs: number, onLoss: (error: unknown) => void) {
    this.#shared = shared;
    this.#intervalMs = intervalMs;
    this.#onLoss = onLoss;
  }

  readonly count = (claim: Claim): Verdict | Promise<Verdict> => {
    const id = `${claim.table} ${claim.limit} ${claim.key}`;
    const tally = this.#tallies.get(id);
    if (tally === undefined) return this.#tallies.size < MAX_TALLIES ? this.#open(id, claim) : this.#shared(claim);
    if (tally instanceof Promise) {
      return tally.then(() => (this.#tallies.has(id) ? this.count(claim) : this.#shared(claim)));
    }
    const { cost = 1, mode = 'take' } = claim;
    const allowed = tally.remaining >= cost;
    if (mode === 'charge' || (mode === 'take' && allowed)) {
      tally.remaining -= cost;
      tally.spent += cost;
    }
    return verdictOf(allowed, tally.remaining, Math.max(tally.windowEnd - performance.now(), 0));
  };

  /** Hands in every tally now. */
  async flush(): Promise<void> {
    await Promise.all([...this.#tallies.keys()].map((id) => this.#handIn(id)));
  }

  #open(id: string, claim: Claim): Promise<Verdict> {
    const first = this.#shared(claim).then(
      (verdict) => {
        const { remaining, resetMs } = verdict;
        if (resetMs <= MARGIN_MS) {
          this.#tallies.delete(id);
        } else {
          const timer = setTimeout(() => this.#handIn(id), Math.min(this.#intervalMs, resetMs - MARGIN_MS)).unref();
          this.#tallies.set(id, { claim, remaining, spent: 0, windowEnd: performance.now() + resetMs, timer });
        }
        return verdict;
      },
      (error: unknown) => {
        this.#tallies.delete(id);
        throw error;
      },
    );
    this.#tallies.set(id, first);
    return first;
  }

  async #handIn(id: string): Promise<void> {
    const tally = this.#tallies.get(id);
    if (tally === undefined || tally instanceof Promise) return;
    this.#tallies.delete(id);
    clearTimeout(tally.timer);
    if (tally.spent > 0) await this.#shared({ ...tally.claim, cost: tally.spent, mode: 'charge' }).catch(this.#onLoss);
  }
}
