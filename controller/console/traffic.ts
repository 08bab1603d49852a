import { BUCKETS_MS, type RequestCounts, addCounts, emptyCounts } from '../../dataplane/index.ts';
import type { TrafficPoint } from './views.ts';

export const WINDOW_MS = 5 * 60_000;

export interface Reading {
  counts: RequestCounts;
  time: number;
}

/** Turns the running totals of a Gateway's pods into its recent rates and latencies. */
export class TrafficHistory {
  readonly points: TrafficPoint[] = [];
  readonly #pods = new Map<string, Reading & { rate?: number }>();

  rateOf(pod: string): number | undefined {
    return this.#pods.get(pod)?.rate;
  }

  /** A pod's first reading, as after a silence, is only a base for its next, since its totals may be days old. */
  record(time: number, readings: ReadonlyMap<string, Reading>): void {
    const rates = emptyCounts();
    let isMeasured = false;
    for (const pod of this.#pods.keys()) if (!readings.has(pod)) this.#pods.delete(pod);
    for (const [pod, reading] of readings) {
      const earlier = this.#pods.get(pod);
      const own = earlier && reading.time > earlier.time ? ratesBetween(earlier, reading) : undefined;
      this.#pods.set(pod, { ...reading, rate: own && sum(own.byClass) });
      if (own === undefined) continue;
      addCounts(rates, own);
      isMeasured = true;
    }

    while (this.points[0] !== undefined && this.points[0].time < time - WINDOW_MS) this.points.shift();
    if (!isMeasured) return;
    const { byClass, byBucket } = rates;
    this.points.push({
      time,
      rate: sum(byClass),
      clientErrors: byClass[4]!,
      serverErrors: byClass[5]!,
      p50: quantile(byBucket, 0.5),
      p99: quantile(byBucket, 0.99),
    });
  }
}

function ratesBetween(earlier: Reading, { counts, time }: Reading): RequestCounts {
  const hasRestarted = counts.byClass.some((count, index) => count < earlier.counts.byClass[index]!);
  const base = hasRestarted ? emptyCounts() : earlier.counts;
  const perSecond = (now: number, before: number): number => (Math.max(0, now - before) * 1000) / (time - earlier.time);
  return {
    byClass: counts.byClass.map((count, index) => perSecond(count, base.byClass[index]!)),
    byBucket: counts.byBucket.map((count, index) => perSecond(count, base.byBucket[index]!)),
    totalMs: perSecond(counts.totalMs, base.totalMs),
  };
}

/** Interpolates within a bucket, as Prometheus does. */
export function quantile(byBucket: number[], share: number): number | undefined {
  let remaining = sum(byBucket) * share;
  for (const [index, count] of byBucket.entries()) {
    const [lower, upper] = [BUCKETS_MS[index - 1] ?? 0, BUCKETS_MS[index]!];
    if (count > 0 && remaining <= count)
      return upper === Infinity ? lower : lower + ((upper - lower) * remaining) / count;
    remaining -= count;
  }
  return undefined;
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
