import type { MetricFamily } from '../../sdk/index.ts';

export type Labels = Record<string, string | number>;

const NO_COUNTS: number[] = [];

/** Plain counts by bucket, made cumulative only for a scrape. */
export class Histogram {
  sum = 0;
  readonly #bounds: readonly number[];
  /** As far as the highest bucket in use. A gateway has many histograms, and most never reach their last buckets. */
  #counts = NO_COUNTS;

  /** The last of `bounds` is Infinity. */
  constructor(bounds: readonly number[]) {
    this.#bounds = bounds;
  }

  get isEmpty(): boolean {
    return this.#counts.length === 0;
  }

  /** The bounds as a family states them: without Infinity. */
  get buckets(): number[] {
    return this.#bounds.slice(0, -1);
  }

  /** A copy, with a count for every bucket. */
  get counts(): number[] {
    return this.#countsUpTo(this.#bounds.length);
  }

  observe(value: number): void {
    let bucket = 0;
    while (value > this.#bounds[bucket]!) bucket++;
    if (bucket >= this.#counts.length) this.#counts = this.#countsUpTo(bucket + 1);
    this.#counts[bucket]!++;
    this.sum += value;
  }

  /** Adds nothing before the first observation. */
  addTo(family: MetricFamily, labels: Labels): void {
    family.buckets ??= this.buckets;
    if (!this.isEmpty) family.values.push({ labels, value: this.sum, counts: this.counts });
  }

  #countsUpTo(length: number): number[] {
    return this.#bounds.slice(0, length).map((_, bucket) => this.#counts[bucket] ?? 0);
  }
}
