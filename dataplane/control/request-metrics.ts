import { BUCKETS_MS, STATUS_CLASSES, type RequestCounts } from '../model/request-counts.ts';
import type { MetricFamily } from '../sdk/metrics.ts';

const DURATION = 'sluice_http_request_duration_seconds';

export function requestMetrics({ byClass, byBucket, totalMs }: RequestCounts): MetricFamily[] {
  return [
    {
      name: 'sluice_http_requests_total',
      help: 'Requests that have ended, by the class of their status.',
      type: 'counter',
      values: STATUS_CLASSES.map((name, index) => ({ labels: { status_class: name }, value: byClass[index]! })),
    },
    {
      name: DURATION,
      help: 'Time from the head of a request to the end of its response.',
      type: 'histogram',
      buckets: BUCKETS_MS.slice(0, -1).map((bound) => bound / 1000),
      values: [{ labels: {}, value: totalMs / 1000, counts: [...byBucket] }],
    },
  ];
}
