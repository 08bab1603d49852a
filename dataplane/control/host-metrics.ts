import { hostname } from 'node:os';
import { addCounts, emptyCounts, type RequestCounts } from '../model/request-counts.ts';
import { mergeTrafficReports, type TrafficQuestion, type TrafficReport } from '../model/route-traffic.ts';
import { collectMetrics, type MetricFamily, singleMetric } from '../sdk/metrics.ts';
import { VERSION } from '../sdk/version.ts';
import { requestMetrics } from './request-metrics.ts';
import type { Workers } from './workers.ts';

/** A scrape goes on without a worker that takes longer. */
const WORKER_TIMEOUT_MS = 2000;

function waitForWorkers(answers: Promise<void>[]): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, WORKER_TIMEOUT_MS);
    void Promise.allSettled(answers).then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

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
    return [
      ...(await this.ofTraffic()),
      singleMetric('gauge', 'sluice_workers', 'Workers that are running.', this.#workers.running),
      singleMetric('counter', 'sluice_worker_exits_total', 'Workers that ended unasked.', this.#workers.exits),
      {
        name: 'apisix_node_info',
        help: 'The host that the gateway runs on.',
        type: 'gauge',
        values: [{ labels: { hostname: hostname(), version: VERSION }, value: 1 }],
      },
      ...(await processMetrics()),
    ];
  }

  /** The request totals alone, which cost the same however many series the plugins keep. */
  async requests(): Promise<RequestCounts> {
    const answers = this.#workers.askEach('takeCounts', undefined);
    await waitForWorkers(answers.map(async (answer) => addCounts(this.#requests, await answer)));
    return structuredClone(this.#requests);
  }

  async routeTraffic(question: TrafficQuestion): Promise<TrafficReport> {
    const reports: TrafficReport[] = [];
    const answers = this.#workers.askEach('routeTraffic', question);
    await waitForWorkers(answers.map(async (answer) => void reports.push(await answer)));
    return mergeTrafficReports(reports);
  }

  /** What may be summed with the same of other data planes in this process. */
  async ofTraffic(): Promise<MetricFamily[]> {
    const families: MetricFamily[] = [];
    const answers = this.#workers.askEach('takeMetrics', undefined).map(async (answer) => {
      const { requests, ofProcess } = await answer;
      addCounts(this.#requests, requests);
      families.push(...ofProcess);
    });
    await waitForWorkers(answers);
    const total = this.#requests.byClass.reduce((sum, count) => sum + count);
    return [
      ...requestMetrics(this.#requests),
      singleMetric('gauge', 'apisix_http_requests_total', 'Requests that have ended.', total),
      ...families,
    ];
  }
}
