import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { type MetricFamily, registerMetrics } from '../../sdk/index.ts';
import type { Recorder } from './recorder.ts';
import { Scrape } from './scrape.ts';

const SERIES_PER_TURN = 50;
/** Without scrapes, nothing else would drop the series that a global rule holds for deleted routes. */
const PRUNE_EVERY_MS = 60_000;

const recorders = new Set<Recorder>();
let stop: (() => void) | undefined;

/** Has scrapes report a recorder, until the returned function is called. */
export function expose(recorder: Recorder): () => void {
  recorders.add(recorder);
  if (stop === undefined) {
    const unregister = registerMetrics(collect);
    const timer = setInterval(() => recorders.forEach((each) => each.prune()), PRUNE_EVERY_MS).unref();
    stop = () => {
      unregister();
      clearInterval(timer);
      stop = undefined;
    };
  }
  return () => {
    recorder.dispose();
    recorders.delete(recorder);
    if (recorders.size === 0) stop?.();
  };
}

async function collect(): Promise<MetricFamily[]> {
  const scrape = new Scrape();
  let count = 0;
  for (const recorder of recorders) {
    scrape.disabled = recorder.context.metadata()?.disabled_labels;
    for (const call of recorder.activeLlmCalls()) {
      const matched = { matched_uri: call.matchedPath ?? '', matched_host: call.matchedHost ?? '' };
      scrape.add('llm_active_connections', matched, recorder.seriesOf(call).labels, 1);
    }
    for (const series of recorder.prune()) {
      series.addTo(scrape);
      if (++count % SERIES_PER_TURN === 0) await yieldToRequests();
    }
  }
  return [...scrape.families(), upstreamStatus()];
}

function upstreamStatus(): MetricFamily {
  const values = [...new Set(Array.from(recorders, ({ context }) => context))]
    .flatMap((context) => context.upstreamHealth())
    .flatMap(({ name, nodes }) =>
      nodes.map(({ ip, port, status }) => ({
        labels: { name, ip, port },
        value: Number(!status.endsWith('unhealthy')),
      })),
    );
  const help = 'Whether a node passes its health checks.';
  return { name: 'apisix_upstream_status', help, type: 'gauge', aggregator: 'min', values };
}
