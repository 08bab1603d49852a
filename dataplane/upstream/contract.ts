import type { Timeouts, UpstreamConfig } from '../config/model.ts';
import type { Exchange, UpstreamHandle } from '../sdk/exchange.ts';
import type { Transport } from './transport.ts';

/** One address of one node. */
export interface Endpoint {
  /** The node's host as configured: a name or an address. */
  readonly host: string;
  /** The node's host and port as a Host header, without a default port. */
  readonly authority: string;
  /** The IP address and port that are dialled. */
  readonly address: string;
  readonly port: number;
  /** `address:port`, for logs and metrics. */
  readonly label: string;
  readonly weight: number;
  readonly priority: number;
  readonly transport: Transport;
}

/** How an attempt ended: the backend's status, a failure, or the client's leaving. */
export type AttemptOutcome = number | 'tcp-failure' | 'timeout' | 'cancelled';

/** An upstream's runtime state. The same object serves across changes to its config. */
export interface LiveUpstream extends UpstreamHandle {
  readonly config: UpstreamConfig | undefined;
  /** The config's timeouts, or the defaults. */
  readonly timeouts: Timeouts;
  /** Further attempts allowed after the first. */
  readonly retries: number;
  /** Set while its names are being resolved for the first time. Never rejects. */
  readonly pending: Promise<void> | undefined;
  /** Chooses an endpoint outside `tried`. Each pick is followed by exactly one `release`. */
  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined;
  release(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void;
}
