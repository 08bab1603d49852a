import type { Logger } from 'pino';
import { DISCOVERED_PREFIX } from '../model/discovery.ts';
import type { HostPort } from '../model/host-port.ts';
import type { Reference, UpstreamConfig } from '../model/model.ts';
import type { Settings } from '../model/settings.ts';
import { installResolver } from '../sdk/dns/process-resolver.ts';
import { Discovery } from './discovery/discovery.ts';
import { EMPTY_DIRECTORY } from './discovery/poller.ts';
import { createResolver, type DnsOptions } from './discovery/resolver.ts';
import type { ClientCertificates } from './endpoints/connect.ts';
import type { Network } from './endpoints/endpoints.ts';
import { dialAddress } from './endpoints/nodes.ts';
import { SharedTransports } from './endpoints/shared-transports.ts';
import { HealthBoard } from './health/board.ts';
import { ManagedUpstream } from './managed-upstream.ts';

/** Every live upstream. Each `hold` is matched by one `release`, and an upstream closes with its last holder. */
export class UpstreamRegistry {
  readonly health: HealthBoard;
  readonly #network: Network;
  readonly #named = new Map<string, ManagedUpstream>();
  /** The upstreams that the config defines; a definition counts as a holder. */
  readonly #defined = new Map<string, ManagedUpstream>();

  constructor(
    { resolve, discovery, offline }: Pick<Settings, 'resolve' | 'discovery' | 'offline'>,
    dns: DnsOptions,
    log: Logger,
    certificates: ClientCertificates = () => undefined,
    preloadScheme: Network['preloadScheme'] = () => {},
  ) {
    if (!offline) installResolver();
    this.health = new HealthBoard(log, offline);
    this.#network = {
      overrides: new Map(Object.entries(resolve).map(([from, to]) => [from.toLowerCase(), to])),
      resolver: offline ? EMPTY_DIRECTORY : createResolver(dns, log),
      discovery: new Discovery(discovery, log, offline),
      health: this.health,
      certificates,
      log,
      transports: new SharedTransports(certificates),
      preloadScheme,
    };
  }

  readonly dial = (host: string, port: number): HostPort => dialAddress(host, port, this.#network.overrides);

  /** Undefined unless it is defined or held. */
  findById(id: string): ManagedUpstream | undefined {
    return this.#named.get(id);
  }

  /** The upstream of this id, which need not exist yet. It follows every later change, so its holders need not. */
  holdById(reference: Reference): ManagedUpstream {
    const id = String(reference);
    let upstream = this.#named.get(id);
    if (upstream === undefined)
      this.#named.set(id, (upstream = new ManagedUpstream(id, `upstreams/${id}`, this.#network)));
    upstream.holders++;
    return upstream;
  }

  /**
   * Carries on with `previous`, and so with its state, if that was inline too. `name` says where it stands, such as
   * `routes/1`; upstreams of one name share their health. Throws a ConfigError.
   */
  holdInline(config: UpstreamConfig, name: string, previous?: ManagedUpstream): ManagedUpstream {
    const upstream =
      previous !== undefined && previous.id === undefined
        ? previous
        : new ManagedUpstream(undefined, name, this.#network);
    if (upstream.config !== config) upstream.configure(config);
    upstream.holders++;
    return upstream;
  }

  release(upstream: ManagedUpstream): void {
    if (--upstream.holders > 0) return;
    if (upstream.id !== undefined) this.#named.delete(upstream.id);
    upstream.close();
  }

  /** Throws a ConfigError for a config that cannot be served; the upstream then counts as missing. */
  define(id: string, config: UpstreamConfig): void {
    if (id.startsWith(DISCOVERED_PREFIX)) {
      const nodes = Array.isArray(config.nodes) ? config.nodes : [];
      return this.#network.discovery.kubernetes.publish(id.slice(DISCOVERED_PREFIX.length), nodes);
    }
    const upstream = this.#defined.get(id) ?? this.holdById(id);
    this.#defined.set(id, upstream);
    try {
      upstream.configure(config);
    } catch (error) {
      this.undefine(id);
      throw error;
    }
  }

  undefine(id: string): void {
    if (id.startsWith(DISCOVERED_PREFIX))
      this.#network.discovery.kubernetes.withdraw(id.slice(DISCOVERED_PREFIX.length));
    const upstream = this.#defined.get(id);
    if (upstream === undefined) return;
    this.#defined.delete(id);
    // With no other holder it is left whole, for the requests under way on the routes that went with it.
    if (upstream.holders > 1) upstream.configure(undefined);
    this.release(upstream);
  }

  definedIds(): string[] {
    return [...this.#defined.keys()];
  }
}
