export interface MetricValue {
  labels: Record<string, string | number>;
  /** For a histogram, the sum of what was observed. */
  value: number;
  /** For a histogram, the observations in each bucket alone, and last those over every bound. */
  counts?: number[];
}

/** A metric and its series. */
export interface MetricFamily {
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  /** The upper bounds of a histogram's buckets. */
  buckets?: readonly number[];
  values: MetricValue[];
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
