import { isIP } from 'node:net';
import { messageOf, withinField } from '../model/error.ts';
import type { Timeouts, UpstreamConfig } from '../model/model.ts';
import { refuseUnresolved } from '../model/secret-references.ts';
import { type Exchange, Slot } from '../sdk/exchange.ts';
import { readPolicy } from '../sdk/health-policy.ts';
import type { AttemptOutcome, Endpoint, LiveUpstream } from './endpoints/contract.ts';
import { type NameSubscriber, NameSubscription } from './discovery/name-subscription.ts';
import { buildEndpoints, type HeldEndpoint, type Network } from './endpoints/endpoints.ts';
import { readNodes } from './endpoints/nodes.ts';
import { Tiers } from './endpoints/tiers.ts';
import { OutlierDetector } from './health/outliers.ts';
import type { HealthWatch, WatchSettings } from './health/watch.ts';

const DEFAULT_TIMEOUTS: Timeouts = { connect: 60, send: 60, read: 60 };
/** With other pods to try, a request does not wait a minute for one on a dead node. */
const FAILOVER_TIMEOUTS: Timeouts = { ...DEFAULT_TIMEOUTS, connect: 3 };
const NONE: readonly never[] = [];

/** The endpoint that a session holds a request to. It takes the first attempt, in place of the balancer's choice. */
export const PINNED_ENDPOINT = new Slot<Endpoint>();

export class ManagedUpstream implements LiveUpstream, NameSubscriber {
  /** Undefined for an inline upstream. */
  readonly id: string | undefined;
  /** How many config objects and plugins use it; kept by the registry. */
  holders = 0;
  config: UpstreamConfig | undefined;
  timeouts = DEFAULT_TIMEOUTS;
  retries = 0;
  counter: LiveUpstream['counter'];
  readonly name: string;
  readonly #network: Network;
  #endpoints: readonly HeldEndpoint[] = NONE;
  #usable: readonly HeldEndpoint[] = NONE;
  #tiers: Tiers | undefined;
  #names: NameSubscription | undefined;
  #service: NameSubscription | undefined;
  #health: HealthWatch | undefined;
  #outliers: OutlierDetector | undefined;

  constructor(id: string | undefined, name: string, network: Network) {
    this.id = id;
    this.name = name;
    this.#network = network;
  }

  get pending(): Promise<void> | undefined {
    // The nodes that a registry lists may have names in their turn.
    return this.#service?.pending?.then(() => this.#names?.pending) ?? this.#names?.pending;
  }

  get endpoints(): readonly Endpoint[] {
    return this.#endpoints;
  }

  /** The endpoints that take requests. A new list whenever they change. */
  get usable(): readonly Endpoint[] {
    return this.#usable;
  }

  get hasEndpoints(): boolean {
    return this.#endpoints.length > 0;
  }

  healthOf(endpoint: Endpoint): 'healthy' | 'unhealthy' | 'unchecked' {
    if (!this.#health?.isActive) return 'unchecked';
    return this.#health.isHealthy(endpoint) ? 'healthy' : 'unhealthy';
  }

  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined {
    const pinned = tried === undefined ? exchange.get(PINNED_ENDPOINT) : undefined;
    const holds = pinned !== undefined && this.usable.includes(pinned);
    const endpoint = holds ? pinned : (this.#tiers?.pick(exchange, tried) ?? this.#lastResort(tried));
    if (endpoint === undefined) return undefined;
    (endpoint as HeldEndpoint).active++;
    this.#outliers?.onAttempt(endpoint);
    return endpoint;
  }

  release(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void {
    (endpoint as HeldEndpoint).active--;
    this.#health?.report(endpoint, outcome);
    this.#outliers?.onOutcome(endpoint, outcome);
    try {
      this.#tiers?.release(endpoint, outcome, durationMs);
    } catch (error) {
      this.#logFailure(error);
    }
  }

  /** Throws a ConfigError for a config that it cannot serve. */
  configure(config: UpstreamConfig | undefined): void {
    refuseUnresolved(config?.tls, 'tls');
    this.#rebuild(config ?? {});
    this.#network.preloadScheme(config?.scheme);
    this.config = config;
  }

  addressesChanged(): void {
    try {
      this.#rebuild(this.config ?? {});
    } catch (error) {
      this.#logFailure(error);
    }
  }

  /** Gives up its pools, names and probes. It keeps its endpoints, for the requests that already chose it. */
  close(): void {
    this.#stopHealthChecks();
    this.#followOutliers(undefined, NONE);
    const { pending } = this;
    if (pending !== undefined) return void pending.then(() => this.close());
    this.#names?.set(new Set());
    this.#service?.set(new Set());
    this.#releaseAll(this.#endpoints);
  }

  #rebuild(config: UpstreamConfig): void {
    const { discovery, resolver, overrides } = this.#network;
    const service = discovery.nameOf(config);
    const listed = service === undefined ? config : { ...config, nodes: [...(discovery.answerFor(service) ?? [])] };
    const nodes = readNodes(listed, overrides);
    const checks = healthSettingsOf(config, this.#network);
    const endpoints = buildEndpoints(config, nodes, this.#endpoints, this.#network);
    try {
      this.#followHealth(checks, endpoints);
      this.#followOutliers(config, endpoints);
      this.#balance(endpoints, config);
    } catch (error) {
      this.#followHealth(this.config && healthSettingsOf(this.config, this.#network), this.#endpoints);
      this.#followOutliers(this.config, this.#endpoints);
      this.#releaseAll(endpoints);
      throw error;
    }
    this.#releaseAll(this.#endpoints);
    this.#endpoints = endpoints;
    this.retries = config.retries ?? Math.max(0, endpoints.length - 1);
    const usual = this.#outliers !== undefined && this.retries > 0 ? FAILOVER_TIMEOUTS : DEFAULT_TIMEOUTS;
    this.timeouts = config.timeout === undefined ? usual : { ...usual, ...config.timeout };

    const names = new Set(nodes.map(({ dial }) => dial.host).filter((host) => !isIP(host)));
    if (names.size > 0) this.#names ??= new NameSubscription(resolver, this);
    this.#names?.set(names);
    if (service !== undefined) this.#service ??= new NameSubscription(discovery, this);
    this.#service?.set(new Set(service === undefined ? [] : [service]));
  }

  /** As in APISIX, when no endpoint is healthy they are all used: the checks may be what is wrong. */
  #balance(endpoints: readonly HeldEndpoint[], config: UpstreamConfig): void {
    const healthy = endpoints.filter(
      (endpoint) => this.#health?.isHealthy(endpoint) ?? !this.#outliers?.isEjected(endpoint),
    );
    const usable = healthy.length > 0 && healthy.length < endpoints.length ? healthy : endpoints;
    this.#tiers = new Tiers(usable, config, this.#tiers);
    this.#usable = usable;
  }

  /** An ejected endpoint is still better than none, for a request that all the others have failed. */
  #lastResort(tried: readonly Endpoint[] | undefined): Endpoint | undefined {
    return tried && this.#endpoints.find((each) => this.#outliers?.isEjected(each) && !tried.includes(each));
  }

  #followOutliers(config: UpstreamConfig | undefined, endpoints: readonly Endpoint[]): void {
    if (config?.outlier_detection === true && config.checks === undefined && endpoints.length > 1) {
      this.#outliers ??= new OutlierDetector(this.name, this.#network.log, () => this.addressesChanged());
      this.#outliers.follow(endpoints);
    } else {
      this.#outliers?.follow(NONE);
      this.#outliers = undefined;
    }
  }

  #followHealth(settings: WatchSettings | undefined, endpoints: readonly Endpoint[]): void {
    if (settings === undefined) return this.#stopHealthChecks();
    this.#health ??= this.#network.health.open(this.name, () => this.addressesChanged());
    this.#health.follow(settings, endpoints);
  }

  #stopHealthChecks(): void {
    if (this.#health !== undefined) this.#network.health.close(this.#health);
    this.#health = undefined;
  }

  /** For what a user's balancer throws, or a registry lists, while there is no caller to tell. */
  #logFailure(error: unknown): void {
    this.#network.log.error({ upstream: this.name, reason: messageOf(error) }, 'cannot update an upstream');
  }

  #releaseAll(endpoints: readonly HeldEndpoint[]): void {
    for (const { lease } of endpoints) this.#network.transports.release(lease);
  }
}

function healthSettingsOf(config: UpstreamConfig, { certificates }: Network): WatchSettings | undefined {
  const { checks, tls, pass_host, upstream_host } = config;
  if (checks === undefined) return undefined;
  const ssl = tls?.client_cert_id === undefined ? undefined : certificates(String(tls.client_cert_id));
  return {
    ...withinField('checks', () => readPolicy(checks)),
    tls: ssl === undefined ? tls : { ...tls, client_cert: ssl.cert, client_key: ssl.key },
    upstreamHost: pass_host === 'rewrite' ? upstream_host : undefined,
  };
}
