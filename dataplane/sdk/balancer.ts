import type { UpstreamConfig } from '../model/model.ts';
import type { Exchange } from './exchange.ts';

/** One address of one node. It stays the same object for as long as its upstream keeps it. */
export interface BalancerEndpoint {
  /** The node's host as configured: a name or an address. */
  readonly host: string;
  /** The IP address and port that are dialled. */
  readonly address: string;
  readonly port: number;
  /** `address:port`, for logs and metrics. */
  readonly label: string;
  /** Above zero. */
  readonly weight: number;
  readonly priority: number;
  /** The attempts that this worker has under way at it. */
  readonly active: number;
}

/** How an attempt ended: the backend's status, a failure, or the client's leaving. */
export type AttemptOutcome = number | 'tcp-failure' | 'timeout' | 'cancelled';

/** Chooses among a fixed list of endpoints, which are healthy and of one priority. */
export interface Balancer {
  /** One of its endpoints outside `tried`, which a first attempt does not have; undefined when there is none. */
  pick(exchange: Exchange, tried: readonly BalancerEndpoint[] | undefined): BalancerEndpoint | undefined;
  /** Follows every attempt, also one that a session or an earlier balancer of the same upstream placed. */
  release?(endpoint: BalancerEndpoint, outcome: AttemptOutcome, durationMs: number): void;
}

export interface BalancerContext<Own extends Balancer = Balancer> {
  readonly config: UpstreamConfig;
  /** The balancer of this type that is being replaced, to take state from. */
  readonly previous: Own | undefined;
}

export interface BalancerOptions<Own extends Balancer = Balancer> {
  /** What an upstream's `type` calls it. */
  name: string;
  description?: string;
  /** Throws a ConfigError for an upstream that it cannot serve. It runs in the controller too, so it does no I/O. */
  check?(config: UpstreamConfig): void;
  /** Called whenever the endpoints, their health or the config change. `endpoints` is never empty. */
  create(endpoints: readonly BalancerEndpoint[], context: BalancerContext<Own>): Own;
}

export interface BalancerDefinition extends BalancerOptions {
  /** Tells it from a plugin among a module's exports. */
  readonly kind: 'balancer';
}

/** Defines a load balancer, which an upstream chooses with its `type`. Export the result from your module. */
export function defineBalancer<Own extends Balancer>(options: BalancerOptions<Own>): BalancerDefinition {
  return { ...options, kind: 'balancer' };
}
