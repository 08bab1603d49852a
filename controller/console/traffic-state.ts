/** Judges a route or a backend by its requests. */
import type { TrafficFigures, TrafficSummary } from '../../dataplane/index.ts';
import { quantile, sum } from './traffic.ts';
import type { State } from './views.ts';

/** Above a half, so that an even split with one dead backend does not flicker between two states. */
const BROKEN_SHARE = 0.6;
const DEGRADED_SHARE = 0.01;
const FEWEST_LATEST = 5;

export function summaryOf(figures: TrafficFigures): TrafficSummary {
  const { requests, errors, clientErrors, rate, byBucket } = figures;
  const [p50, p99] = [quantile(byBucket, 0.5), quantile(byBucket, 0.99)];
  return { state: stateOf(figures), requests: sum(requests), errors: sum(errors), clientErrors, rate, p50, p99 };
}

/** Broken goes by the latest requests, so that an outage and its end both show within seconds. */
export function stateOf({ requests, errors }: TrafficFigures): State {
  let slices = 1;
  while (slices < requests.length && sum(requests.slice(0, slices)) < FEWEST_LATEST) slices++;
  const shareOfErrors = (end?: number): number => sum(errors.slice(0, end)) / sum(requests.slice(0, end));
  if (shareOfErrors(slices) >= BROKEN_SHARE) return 'broken';
  return shareOfErrors() >= DEGRADED_SHARE ? 'degraded' : 'healthy';
}
