export const BUCKETS_MS = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000, Infinity];
/** By the first digit of the status. `none` is a request that ended without a response, as when its client left. */
export const STATUS_CLASSES = ['none', '1xx', '2xx', '3xx', '4xx', '5xx'];

/** Plain numbers: cheap to raise on each request, and able to cross between processes. */
export interface RequestCounts {
  byClass: number[];
  byBucket: number[];
  totalMs: number;
}

export function emptyCounts(): RequestCounts {
  return { byClass: STATUS_CLASSES.map(() => 0), byBucket: BUCKETS_MS.map(() => 0), totalMs: 0 };
}

export function isRequestCounts(value: unknown): value is RequestCounts {
  const { byClass, byBucket, totalMs } = Object(value) as Record<string, unknown>;
  const holds = (list: unknown, { length }: unknown[]): boolean =>
    Array.isArray(list) && list.length === length && list.every(Number.isFinite);
  return holds(byClass, STATUS_CLASSES) && holds(byBucket, BUCKETS_MS) && Number.isFinite(totalMs);
}

export function countRequest(counts: RequestCounts, status: number, milliseconds: number): void {
  counts.byClass[Math.min(Math.trunc(status / 100), 5)]!++;
  let bucket = 0;
  while (milliseconds > BUCKETS_MS[bucket]!) bucket++;
  counts.byBucket[bucket]!++;
  counts.totalMs += milliseconds;
}

export function addCounts(total: RequestCounts, more: RequestCounts): void {
  more.byClass.forEach((count, index) => (total.byClass[index]! += count));
  more.byBucket.forEach((count, index) => (total.byBucket[index]! += count));
  total.totalMs += more.totalMs;
}
