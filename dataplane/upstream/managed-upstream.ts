import { isIP } from 'node:net';
import { ConfigError } from '../config/error.ts';
import type { Timeouts, UpstreamConfig } from '../config/model.ts';
import type { Exchange } from '../sdk/exchange.ts';
import type { AttemptOutcome, Endpoint, LiveUpstream } from './contract.ts';
import { buildEndpoints, type HeldEndpoint, type Network } from './endpoints.ts';
import { NameSubscription, type NameSubscriber } from './name-subscription.ts';
import { readNodes, type Node } from './nodes.ts';
import { Tiers } from './tiers.ts';

const DEFAULT_TIMEOUTS: Timeouts = { connect: 60, send: 60, read: 60 };
const NONE: readonly never[] = [];

export class ManagedUpstream implements LiveUpstream, NameSubscriber {
  /** Undefined for an inline upstream. */
  readonly id: string | undefined;
  /** How many config objects and plugins use it; kept by the registry. */
  holders = 0;
  config: UpstreamConfig | undefined;
  timeouts = DEFAULT_TIMEOUTS;
  retries = 0;
  readonly #network: Network;
  #endpoints: readonly HeldEndpoint[] = NONE;
  #tiers: Tiers | undefined;
  #names: NameSubscription | undefined;

  constructor(id: string | undefined, network: Network) {
    this.id = id;
    this.#network = network;
  }

  get pending(): Promise<void> | undefined {
    return this.#names?.pending;
  }

  get endpoints(): readonly Endpoint[] {
    return this.#endpoints;
  }

  get hasEndpoints(): boolean {
    return this.#endpoints.length > 0;
  }

  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined {
    const endpoint = this.#tiers?.pick(exchange, tried);
    if (endpoint !== undefined) (endpoint as HeldEndpoint).active++;
    return endpoint;
  }

  release(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void {
    (endpoint as HeldEndpoint).active--;
    this.#tiers?.release(endpoint, outcome, durationMs);
  }

  /** Throws a ConfigError for a config that it cannot serve. */
  configure(config: UpstreamConfig | undefined): void {
    if (config?.discovery_type !== undefined) {
      throw new ConfigError('service discovery is not supported; list the nodes', 'discovery_type');
    }
    const nodes = config === undefined ? NONE : readNodes(config, this.#network.overrides);
    this.#rebuild(config ?? {}, nodes);
    this.config = config;
    this.timeouts = config?.timeout === undefined ? DEFAULT_TIMEOUTS : { ...DEFAULT_TIMEOUTS, ...config.timeout };
    const names = new Set(nodes.map(({ dial }) => dial.host).filter((host) => !isIP(host)));
    if (names.size > 0) this.#names ??= new NameSubscription(this.#network.resolver, this);
    this.#names?.set(names);
  }

  addressesChanged(): void {
    this.#rebuild(this.config!, readNodes(this.config!, this.#network.overrides));
  }

  /** Gives up its pools and names. It keeps its endpoints, for the requests that already chose it. */
  close(): void {
    const { pending } = this;
    if (pending !== undefined) return void pending.then(() => this.close());
    this.#names?.set(new Set());
    this.#releaseAll(this.#endpoints);
  }

  #rebuild(config: UpstreamConfig, nodes: readonly Node[]): void {
    const endpoints = buildEndpoints(config, nodes, this.#endpoints, this.#network);
    try {
      this.#tiers = new Tiers(endpoints, config, this.#tiers);
    } catch (error) {
      this.#releaseAll(endpoints);
      throw error;
    }
    this.#releaseAll(this.#endpoints);
    this.#endpoints = endpoints;
    this.retries = config.retries ?? Math.max(0, endpoints.length - 1);
  }

  #releaseAll(endpoints: readonly HeldEndpoint[]): void {
    for (const { lease } of endpoints) this.#network.transports.release(lease);
  }
}
