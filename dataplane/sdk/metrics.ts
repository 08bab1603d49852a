/** A metric and its series, in the form that prom-client's `getMetricsAsJSON` gives. */
export interface MetricFamily {
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  /** `metricName` is for the `_bucket`, `_sum` and `_count` series of a histogram. */
  values: { value: number; labels: Record<string, string | number>; metricName?: string }[];
  /** How the values of several workers combine; `sum` when absent. */
  aggregator?: 'sum' | 'first' | 'min' | 'max' | 'average';
}

export type MetricCollector = () => MetricFamily[] | Promise<MetricFamily[]>;

const collectors = new Set<MetricCollector>();

/**
 * Adds to the status port's /metrics. `collect` runs in each process that registered it, at each scrape, so a request
 * need only touch plain numbers. Returns a function that takes it away again.
 */
export function registerMetrics(collect: MetricCollector): () => void {
  collectors.add(collect);
  return () => void collectors.delete(collect);
}

/** What this process's collectors report. */
export async function collectMetrics(): Promise<MetricFamily[]> {
  return (await Promise.all([...collectors].map((collect) => collect()))).flat();
}

/** A family of one series without labels. */
export function singleMetric(type: 'counter' | 'gauge', name: string, help: string, value: number): MetricFamily {
  return { name, help, type, values: [{ value, labels: {} }] };
}
