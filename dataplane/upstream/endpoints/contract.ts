import type { Timeouts, UpstreamConfig } from '../../model/model.ts';
import type { Counted } from '../../model/traffic-counter.ts';
import type { AttemptOutcome, BalancerEndpoint } from '../../sdk/balancer.ts';
import type { Exchange, UpstreamHandle } from '../../sdk/exchange.ts';
import type { Transport } from '../connections/transport.ts';

export type { AttemptOutcome };

export interface Endpoint extends BalancerEndpoint {
  /** The node's host and port as a Host header, without a default port. */
  readonly authority: string;
  readonly transport: Transport;
}

/** An upstream's runtime state. The same object serves across changes to its config. */
export interface LiveUpstream extends UpstreamHandle, Counted {
  /** Where it stands in the config, such as `upstreams/1` or `routes/1`. */
  readonly name: string;
  readonly config: UpstreamConfig | undefined;
  /** The config's timeouts, or the defaults. */
  readonly timeouts: Timeouts;
  readonly endpoints: readonly Endpoint[];
  /** Further attempts allowed after the first. */
  readonly retries: number;
  /** Set while its names are being resolved for the first time. Never rejects. */
  readonly pending: Promise<void> | undefined;
  /** Chooses an endpoint outside `tried`. Each pick is followed by exactly one `release`. */
  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined;
  release(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void;
}
