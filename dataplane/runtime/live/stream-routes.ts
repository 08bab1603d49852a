import { compareText } from '../../model/compare-text.ts';
import type { Fault, Service, StreamRoute } from '../../model/model.ts';
import {
  type Chain,
  type CompiledBackend,
  type CompiledRoute,
  EMPTY_CHAIN,
  type Routing,
} from '../../proxy/exchange/chain.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { carries } from '../../upstream/connections/schemes.ts';
import { streamPluginProblem, udpPluginProblem } from '../validation/transport-checks.ts';
import { buildChain, faultFrom } from './chains.ts';
import { Dependants } from './dependants.ts';
import { type Destination, schemeProblemOf, updateDestination } from './destination.ts';
import type { Environment } from './environment.ts';
import { NameIndex } from './name-index.ts';
import { disposeInstances, type Instances, mergeInstances, problemOf, updateInstances } from './plugin-instances.ts';
import type { Services } from './services.ts';
import { WeightedBackends } from './weighted-backends.ts';

type AddressTest = ((address: string) => boolean) | undefined;

/** One version of a stream route. */
class LiveStreamRoute implements CompiledRoute {
  counter: CompiledRoute['counter'];
  readonly config: StreamRoute;
  readonly service: Service | undefined;
  readonly fault: Fault | undefined;
  readonly websocket = false;
  readonly chain: Chain;
  readonly names: string[];
  readonly #isClient: AddressTest;
  readonly #isServer: AddressTest;
  readonly #instances: Instances;
  readonly #ownDestination: Destination | undefined;
  readonly #destination: Destination | undefined;
  readonly #backends: WeightedBackends | undefined;

  /** Takes over what it can from `previous`, and releases the rest. If it throws, it has touched nothing. */
  constructor(
    previous: LiveStreamRoute | undefined,
    config: StreamRoute,
    services: Services,
    environment: Environment,
  ) {
    const { remote_addr: client, server_addr: server, service_id: serviceId } = config;
    this.#isClient = client === undefined ? undefined : compileIpMatcher([client]);
    this.#isServer = server === undefined ? undefined : compileIpMatcher([server]);
    this.config = config;
    this.names = config.snis ?? [config.sni ?? '*'];

    const owner = { kind: 'stream_routes', id: config.id, origin: config.origin } as const;
    const backends = previous && previous.#backends;
    this.#instances = updateInstances(previous && previous.#instances, config.plugins, owner, environment);
    this.#ownDestination = updateDestination(
      previous && previous.#ownDestination,
      config,
      environment,
      'stream_routes',
    );
    if (config.backends === undefined) backends?.release(environment);
    else this.#backends = new WeightedBackends(backends, config.backends, owner, environment);

    const service = serviceId === undefined ? undefined : services.live.get(String(serviceId));
    const instances = mergeInstances(service?.instances, this.#instances);
    this.service = service?.config;
    this.#destination = this.#ownDestination ?? service?.destination;
    const problem =
      serviceId !== undefined && service === undefined
        ? `services/${serviceId} does not exist`
        : (problemOf(instances, 'stream_routes') ??
          streamPluginProblem({ ...service?.config.plugins, ...config.plugins })?.message);
    this.fault = config.fault ?? faultFrom(problem);
    this.chain = this.fault === undefined ? buildChain(instances.values()) : EMPTY_CHAIN;
  }

  /** How narrowly it matches, server names aside. */
  get conditions(): number {
    const { remote_addr, server_addr, server_port, listeners } = this.config;
    return [remote_addr, server_addr, server_port, listeners].filter((each) => each !== undefined).length;
  }

  matches({ connection, listenerId }: Exchange): boolean {
    const { listeners, server_port: port } = this.config;
    // TCP and UDP may share a port number, and then only the scheme tells their routes apart.
    const scheme = listeners === undefined ? this.#destination?.upstream?.config?.scheme : undefined;
    const isForTheOther =
      scheme !== 'http' && scheme !== undefined && carries(connection.stream === 'udp' ? 'tcp' : 'udp', scheme);
    return (
      !isForTheOther &&
      (listeners?.includes(listenerId) ?? true) &&
      (port === undefined || port === connection.localPort) &&
      (this.#isServer?.(connection.localAddress) ?? true) &&
      (this.#isClient?.(connection.remoteAddress) ?? true)
    );
  }

  get destinations(): readonly Destination[] {
    return this.#backends?.shares ?? (this.#destination ? [this.#destination] : []);
  }

  problems(): (string | undefined)[] {
    if (this.config.fault !== undefined) return [];
    const schemes = this.destinations.map((each) => schemeProblemOf(each, 'stream_routes'));
    const isUdp = this.destinations.some(({ upstream }) => upstream?.config?.scheme === 'udp');
    const unfit = isUdp ? udpPluginProblem({ ...this.service?.plugins, ...this.config.plugins })?.message : undefined;
    return [this.fault?.reason, ...(this.#backends?.problems ?? [this.#destination?.fault?.reason]), ...schemes, unfit];
  }

  pickBackend(): CompiledBackend | undefined {
    return this.#backends === undefined ? this.#destination : this.#backends.next();
  }

  /** Streams have no consumers. */
  chainFor(): Chain {
    return { ...this.chain, rewrite: EMPTY_CHAIN.rewrite };
  }

  release(environment: Environment): void {
    disposeInstances(this.#instances);
    updateDestination(this.#ownDestination, undefined, environment);
    this.#backends?.release(environment);
  }
}

/** The routing of TCP, TLS and UDP listeners. An exchange's `host` is the TLS server name, if there is one. */
export class StreamRoutes implements Routing {
  /** Global rules are written for HTTP. */
  readonly globalChain = EMPTY_CHAIN;
  readonly live = new Map<string, LiveStreamRoute>();
  readonly byService = new Dependants();
  readonly #index = new NameIndex<LiveStreamRoute>(
    (left, right) =>
      right.conditions - left.conditions ||
      compareText(left.config.rank ?? '', right.config.rank ?? '') ||
      compareText(left.config.id, right.config.id),
  );
  readonly #services: Services;
  readonly #environment: Environment;

  constructor(services: Services, environment: Environment) {
    this.#services = services;
    this.#environment = environment;
  }

  match(exchange: Exchange): CompiledRoute | undefined {
    return this.#index.find(exchange.host, (route) => route.matches(exchange));
  }

  update(id: string, config: StreamRoute | undefined): void {
    const previous = this.live.get(id);
    const route = config && new LiveStreamRoute(previous, config, this.#services, this.#environment);
    this.byService.move(id, previous?.config.service_id, config?.service_id);
    if (previous !== undefined) this.#index.delete(previous.names, previous);
    if (route === undefined) {
      previous?.release(this.#environment);
      this.live.delete(id);
    } else {
      this.live.set(id, route);
      this.#index.add(route.names, route);
    }
    this.#environment.refusals.set('stream_routes', id, route?.problems() ?? []);
  }
}
