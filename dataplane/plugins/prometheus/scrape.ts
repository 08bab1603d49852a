import type { Histogram, Labels } from '../../plugin-kit/metrics/index.ts';
import type { MetricFamily } from '../../sdk/index.ts';
import { type DisabledLabels, FAMILIES, type FamilyName } from './families.ts';

type MetricValue = MetricFamily['values'][number];

/** Which labels a metric has, and which of them are left empty. */
interface Shape {
  readonly family: MetricFamily;
  readonly names: readonly string[];
  readonly disabled: readonly string[] | undefined;
}

/**
 * A value that makes its labels and counts only when they are read. A scrape lasts long enough for all that it holds to
 * reach the old generation, where copies of them would soon take more memory than the series themselves.
 */
class Sample implements MetricValue {
  readonly #shape: Shape;
  readonly #own: Labels;
  readonly #known: Labels;
  readonly #source: number | Histogram;

  constructor(shape: Shape, own: Labels, known: Labels, source: number | Histogram) {
    this.#shape = shape;
    this.#own = own;
    this.#known = known;
    this.#source = source;
  }

  get labels(): Labels {
    const { names, disabled } = this.#shape;
    const labels: Labels = {};
    for (const name of names) labels[name] = disabled?.includes(name) ? '' : (this.#own[name] ?? this.#known[name]!);
    return labels;
  }

  get value(): number {
    return typeof this.#source === 'number' ? this.#source : this.#source.sum;
  }

  get counts(): number[] | undefined {
    return typeof this.#source === 'number' ? undefined : this.#source.counts;
  }

  /** For the way from a worker to the main process. */
  toJSON(): MetricValue {
    return { labels: this.labels, value: this.value, counts: this.counts };
  }
}

/** The labels that some metrics have first, and that cannot be disabled. */
const FIXED_LABELS: Partial<Record<FamilyName, string>> = {
  http_status: 'code',
  http_latency: 'type',
  bandwidth: 'type',
  stream_connection_total: 'route',
  llm_latency: 'type',
};

/** The values of one scrape. Series that come out with the same labels are summed by whoever writes the page. */
export class Scrape {
  disabled: DisabledLabels | undefined;
  readonly #shapes = new Map<FamilyName, Shape>();

  /** Takes the labels that the metric has from `own`, or else from `known`. Neither is copied. */
  add(name: FamilyName, own: Labels, known: Labels, value: number | Histogram): void {
    const shape = this.#shapeOf(name);
    if (typeof value !== 'number') {
      shape.family.buckets ??= value.buckets;
      if (value.isEmpty) return;
    }
    shape.family.values.push(new Sample(shape, own, known, value));
  }

  families(): MetricFamily[] {
    return Array.from(this.#shapes.values(), ({ family }) => family);
  }

  #shapeOf(name: FamilyName): Shape {
    const disabled = this.disabled?.[name];
    const earlier = this.#shapes.get(name);
    if (earlier !== undefined && earlier.disabled === disabled) return earlier;
    const [type, help, labels] = FAMILIES[name];
    const family = earlier?.family ?? { name: `apisix_${name}`, help, type, values: [] };
    const shape = { family, names: [FIXED_LABELS[name] ?? [], labels].flat(), disabled };
    this.#shapes.set(name, shape);
    return shape;
  }
}
