/** The series of ingress-nginx's request metrics. Instances with equal labels share theirs, so an edit resets no count. */
import { hostname } from 'node:os';
import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { Histogram, type Labels } from '../../plugin-kit/metrics/index.ts';
import { type Exchange, type MetricFamily, registerMetrics } from '../../sdk/index.ts';

const PREFIX = 'nginx_ingress_controller_';
const SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, Infinity];
/** ingress-nginx's own, small as they are. */
const LENGTHS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, Infinity];
const SIZES = [10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, Infinity];
/** Any other is counted as `-`, or clients could make series without end. */
const METHODS = new Set('GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH'.split(' '));
const SERIES_PER_TURN = 50;
const POD = hostname();

const HISTOGRAMS = {
  request_duration_seconds: [SECONDS, 'The time from the start of a request to its end.'],
  response_duration_seconds: [SECONDS, 'The time spent on backends.'],
  request_size: [LENGTHS, 'The bytes of a request, its head included.'],
  response_size: [LENGTHS, 'The bytes of a response, its head included.'],
  bytes_sent: [SIZES, 'The bytes of a response, its head included.'],
} as const;

type HistogramName = keyof typeof HISTOGRAMS;
const NAMES = Object.keys(HISTOGRAMS) as HistogramName[];

interface Series {
  readonly labels: Labels;
  count: number;
  readonly histograms: Record<HistogramName, Histogram>;
  /** Flagger reads only its sum and count. */
  readonly latency: Histogram;
}

/** The series that have one set of configured labels. */
export class SeriesGroup {
  users = 0;
  readonly series = new Map<string, Series>();
  readonly #labels: Labels;

  constructor(labels: Labels) {
    this.#labels = labels;
  }

  record(exchange: Exchange, canary: string): void {
    const method = METHODS.has(exchange.method) ? exchange.method : '-';
    const series = this.#seriesOf(method, exchange.response?.status ?? 0, canary);
    const { histograms } = series;
    series.count++;
    histograms.request_duration_seconds.observe(Math.max(Date.now() - exchange.startedAt, 0) / 1000);
    histograms.request_size.observe(exchange.bytesReceived);
    histograms.response_size.observe(exchange.bytesSent);
    histograms.bytes_sent.observe(exchange.bytesSent);
    if (exchange.attempts.length === 0) return;
    const seconds = exchange.attempts.reduce((sum, { duration }) => sum + duration, 0) / 1000;
    histograms.response_duration_seconds.observe(seconds);
    series.latency.observe(seconds);
  }

  #seriesOf(method: string, status: number, canary: string): Series {
    const key = `${method} ${status} ${canary}`;
    let series = this.series.get(key);
    if (series === undefined) {
      const histograms = Object.fromEntries(NAMES.map((name) => [name, new Histogram(HISTOGRAMS[name][0])]));
      series = {
        labels: { ...this.#labels, controller_pod: POD, method, status, canary },
        count: 0,
        histograms: histograms as Series['histograms'],
        latency: new Histogram([Infinity]),
      };
      this.series.set(key, series);
    }
    return series;
  }
}

const groups = new Map<string, SeriesGroup>();
let unregister: (() => void) | undefined;

/** The group is reported until each of its users has called `release`. */
export function useGroup(labels: Labels): { group: SeriesGroup; release(): void } {
  const key = JSON.stringify(Object.entries(labels).sort());
  const group = groups.get(key) ?? new SeriesGroup(labels);
  groups.set(key, group);
  group.users++;
  unregister ??= registerMetrics(collect);
  return {
    group,
    release() {
      if (--group.users === 0) groups.delete(key);
      if (groups.size > 0) return;
      unregister?.();
      unregister = undefined;
    },
  };
}

function family(name: string, type: MetricFamily['type'], help: string): MetricFamily {
  return { name: PREFIX + name, type, help, values: [] };
}

async function collect(): Promise<MetricFamily[]> {
  const requests = family('requests', 'counter', 'Requests from clients.');
  const latency = family('ingress_upstream_latency_seconds', 'histogram', 'The time spent on backends.');
  const histograms = NAMES.map((name) => [name, family(name, 'histogram', HISTOGRAMS[name][1])] as const);
  let count = 0;
  for (const group of groups.values()) {
    for (const series of group.series.values()) {
      requests.values.push({ labels: series.labels, value: series.count });
      series.latency.addTo(latency, series.labels);
      for (const [name, into] of histograms) series.histograms[name].addTo(into, series.labels);
      if (++count % SERIES_PER_TURN === 0) await yieldToRequests();
    }
  }
  return [requests, latency, ...histograms.map(([, each]) => each)];
}
