import type { MetricFamily } from '../../sdk/index.ts';

export type Labels = Record<string, string | number>;

/** Plain counts by bucket, made cumulative only for a scrape. */
export class Histogram {
  sum = 0;
  readonly #bounds: readonly number[];
  readonly #counts: number[];

  /** The last of `bounds` is Infinity. */
  constructor(bounds: readonly number[]) {
    this.#bounds = bounds;
    this.#counts = bounds.map(() => 0);
  }

  observe(value: number): void {
    let bucket = 0;
    while (value > this.#bounds[bucket]!) bucket++;
    this.#counts[bucket]!++;
    this.sum += value;
  }

  /** Adds nothing before the first observation. */
  addTo(family: MetricFamily, labels: Labels): void {
    family.buckets ??= this.#bounds.slice(0, -1);
    if (this.#counts.some((count) => count > 0))
      family.values.push({ labels, value: this.sum, counts: [...this.#counts] });
  }
}
