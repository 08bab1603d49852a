/** One request's claim on a quota. */
export interface Claim {
  /** Names the limit, alike in every worker and pod. */
  table: string;
  /** Whose quota it is. */
  key: string;
  limit: number;
  windowSeconds: number;
  sliding: boolean;
}

export interface Verdict {
  allowed: boolean;
  remaining: number;
  /** Seconds until the current window ends. */
  reset: number;
}

/** Where a policy keeps its counts. A claim that is refused spends nothing. Rejects when it cannot count. */
export type CounterStore = (claim: Claim) => Verdict | Promise<Verdict>;
