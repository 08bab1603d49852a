import { type MetricFamily, registerMetrics } from '../../sdk/index.ts';

const queues = new Map<{ pending: number }, { name: string; route_id: string }>();
/** By the logger's name. */
const dropped = new Map<string, number>();

/** Reports a queue's length until the returned function is called. */
export function trackQueue(queue: { pending: number }, name: string, scope: string): () => void {
  registerMetrics(collect);
  queues.set(queue, { name, route_id: /^routes\/([^/]+)/.exec(scope)?.[1] ?? '' });
  return () => void queues.delete(queue);
}

export function countDropped(name: string, entries: number): void {
  dropped.set(name, (dropped.get(name) ?? 0) + entries);
}

function collect(): MetricFamily[] {
  return [
    {
      name: 'apisix_batch_process_entries',
      help: 'Log entries that wait to be sent.',
      type: 'gauge',
      values: Array.from(queues, ([queue, labels]) => ({ labels, value: queue.pending })),
    },
    {
      name: 'sluice_logger_dropped_entries_total',
      help: 'Log entries that a logger could not send.',
      type: 'counter',
      values: Array.from(dropped, ([name, value]) => ({ labels: { name }, value })),
    },
  ];
}
