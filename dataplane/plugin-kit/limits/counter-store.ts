/** One request's claim on a quota. */
export interface Claim {
  /** Names the limit, alike in every worker and pod. */
  table: string;
  /** Whose quota it is. */
  key: string;
  limit: number;
  windowSeconds: number;
  sliding: boolean;
  /** A whole number; 1 when absent. */
  cost?: number;
  /**
   * - `take`, the default, spends the cost if that much is left.
   * - `peek` tells whether `take` would, and neither spends nor starts a window.
   * - `charge` spends the cost even past the limit, for what has been used already.
   */
  mode?: 'take' | 'peek' | 'charge';
}

export interface Verdict {
  /** Whether the cost was within what was left. */
  allowed: boolean;
  /** What is left afterwards; never below 0. */
  remaining: number;
  /** Milliseconds until the current window ends. */
  resetMs: number;
  /** The same in whole seconds, rounded up. */
  reset: number;
}

/** Where a policy keeps its counts. Rejects when it cannot count. */
export type CounterStore = (claim: Claim) => Verdict | Promise<Verdict>;

export function verdictOf(allowed: boolean, remaining: number, resetMs: number): Verdict {
  return { allowed, remaining: Math.max(remaining, 0), resetMs, reset: Math.ceil(resetMs / 1000) };
}
