import { type MetricFamily, collectMetrics, singleMetric } from '../sdk/metrics.ts';
import { addCounts, emptyCounts, requestMetrics } from './request-counts.ts';
import type { Workers } from './workers.ts';

/** A scrape goes on without a worker that takes longer. */
const WORKER_PATIENCE_MS = 2000;

/** What this process alone reports. */
export async function processMetrics(): Promise<MetricFamily[]> {
  const { user, system } = process.cpuUsage();
  return [
    singleMetric('counter', 'process_cpu_seconds_total', 'CPU time of the running processes.', (user + system) / 1e6),
    singleMetric(
      'gauge',
      'process_resident_memory_bytes',
      'Resident memory of all processes.',
      process.memoryUsage.rss(),
    ),
    ...(await collectMetrics()),
  ];
}

/** Gathers the workers' metrics. Request totals are kept here, so that they do not fall when a worker is replaced. */
export class HostMetrics {
  readonly #workers: Workers;
  readonly #requests = emptyCounts();

  constructor(workers: Workers) {
    this.#workers = workers;
  }

  async collect(): Promise<MetricFamily[]> {
    const families = await processMetrics();
    const answers = this.#workers.askEach('takeMetrics', undefined).map(async (answer) => {
      const { requests, ofProcess } = await answer;
      addCounts(this.#requests, requests);
      families.push(...ofProcess);
    });
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, WORKER_PATIENCE_MS);
      void Promise.allSettled(answers).then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
    return [
      ...requestMetrics(this.#requests),
      singleMetric('gauge', 'sluice_workers', 'Workers that are running.', this.#workers.running),
      singleMetric('counter', 'sluice_worker_exits_total', 'Workers that ended unasked.', this.#workers.exits),
      ...families,
    ];
  }
}
