import type { UpstreamConfig } from '../../config/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import type { AttemptOutcome, Endpoint } from '../contract.ts';

/** Chooses among a fixed list of endpoints of one priority. */
export interface Balancer {
  /** An endpoint outside `tried`; undefined only when there is none. */
  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined;
  /** Follows each pick, perhaps one that an earlier balancer of the same upstream made. */
  release?(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void;
}

/**
 * Called whenever the endpoints or the config change. `previous` is the balancer being replaced, to take state from:
 * an endpoint that remains is the same object.
 */
export type BalancerFactory = (
  endpoints: readonly Endpoint[],
  config: UpstreamConfig,
  previous: Balancer | undefined,
) => Balancer;
