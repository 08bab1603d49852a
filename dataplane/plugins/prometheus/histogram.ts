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
  addTo({ name, values }: MetricFamily, labels: Labels): void {
    if (this.#counts.every((count) => count === 0)) return;
    const metricName = `${name}_bucket`;
    let count = 0;
    this.#bounds.forEach((bound, index) => {
      const le = bound === Infinity ? '+Inf' : bound;
      values.push({ metricName, labels: { ...labels, le }, value: (count += this.#counts[index]!) });
    });
    values.push(
      { metricName: `${name}_sum`, labels, value: this.sum },
      { metricName: `${name}_count`, labels, value: count },
    );
  }
}
