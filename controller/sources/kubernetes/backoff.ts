export interface Backoff {
  firstMs: number;
  longestMs: number;
}

/** The wait after `failures` earlier failures in a row, jittered so that many callers do not return together. */
export function delayAfter(failures: number, { firstMs, longestMs }: Backoff): number {
  return Math.min(firstMs * 2 ** failures, longestMs) * (0.5 + Math.random() / 2);
}
