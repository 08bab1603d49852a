import { defineBalancer, type AttemptOutcome, type Balancer, type BalancerEndpoint } from '../../sdk/balancer.ts';
import type { Exchange } from '../../sdk/exchange.ts';

/** A measurement loses 63% of its force in this time. */
const DECAY_MS = 10_000;
/** What a failure counts as, at least; a node that fails fast would otherwise draw all the traffic. */
const FAILURE_MS = 1000;
/** Keeps the load in the score of a node whose latency has decayed to nothing. */
const FLOOR_MS = 0.1;

interface Latency {
  average: number;
  measuredAt: number;
}

/** Of two endpoints drawn at random, the one with the lower latency for its load and weight. */
class EwmaBalancer implements Balancer {
  readonly #endpoints: readonly BalancerEndpoint[];
  readonly #latencies = new Map<BalancerEndpoint, Latency>();

  constructor(endpoints: readonly BalancerEndpoint[], previous: EwmaBalancer | undefined) {
    this.#endpoints = endpoints;
    const earlier = previous === undefined ? this.#latencies : previous.#latencies;
    const now = performance.now();
    // A newcomer starts as an average node, so that it is neither flooded nor starved.
    const known = [...earlier.values()];
    const average = known.reduce((sum, latency) => sum + decayed(latency, now), 0) / (known.length || 1);
    for (const endpoint of endpoints) {
      this.#latencies.set(endpoint, earlier.get(endpoint) ?? { average, measuredAt: known.length ? now : -Infinity });
    }
  }

  pick(_exchange: Exchange, tried: readonly BalancerEndpoint[] | undefined): BalancerEndpoint | undefined {
    const open = tried === undefined ? this.#endpoints : this.#endpoints.filter((each) => !tried.includes(each));
    if (open.length < 2) return open[0];
    const index = Math.floor(Math.random() * open.length);
    const first = open[index]!;
    const second = open[(index + 1 + Math.floor(Math.random() * (open.length - 1))) % open.length]!;
    const now = performance.now();
    return this.#cost(first, now) <= this.#cost(second, now) ? first : second;
  }

  release(endpoint: BalancerEndpoint, outcome: AttemptOutcome, durationMs: number): void {
    const latency = this.#latencies.get(endpoint);
    if (latency === undefined || outcome === 'cancelled') return;
    const failed = typeof outcome !== 'number' || outcome >= 500;
    const sample = failed ? Math.max(durationMs, FAILURE_MS) : durationMs;
    const now = performance.now();
    const kept = Math.exp((latency.measuredAt - now) / DECAY_MS);
    latency.average = latency.average * kept + sample * (1 - kept);
    latency.measuredAt = now;
  }

  #cost(endpoint: BalancerEndpoint, now: number): number {
    return ((decayed(this.#latencies.get(endpoint)!, now) + FLOOR_MS) * (endpoint.active + 1)) / endpoint.weight;
  }
}

/** An unused node's latency fades, so that it is tried again. */
function decayed({ average, measuredAt }: Latency, now: number): number {
  return average * Math.exp((measuredAt - now) / DECAY_MS);
}

export const ewma = defineBalancer<EwmaBalancer>({
  name: 'ewma',
  description: 'Prefers the nodes that have lately answered fastest.',
  create: (endpoints, { previous }) => new EwmaBalancer(endpoints, previous),
});
