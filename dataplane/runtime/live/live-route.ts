import type { Fault, Route, Service } from '../../model/model.ts';
import { describeProblems, type Problem } from '../../model/problem.ts';
import { pluginsOf } from '../../model/scripts.ts';
import { type Chain, type CompiledBackend, type CompiledRoute, EMPTY_CHAIN } from '../../proxy/exchange/chain.ts';
import type { Exchange, Identity } from '../../sdk/exchange.ts';
import { buildChain, faultFrom } from './chains.ts';
import { ConsumerChains } from './consumer-chains.ts';
import type { Consumers } from './consumers.ts';
import { type Destination, schemeProblemOf, updateDestination } from './destination.ts';
import type { Environment } from './environment.ts';
import { disposeInstances, mergeInstances, problemsOf, updateInstances, type Instances } from './plugin-instances.ts';
import type { PluginSets } from './plugin-sets.ts';
import type { Services } from './services.ts';
import { Sessions } from './sessions.ts';
import { WeightedBackends } from './weighted-backends.ts';

/** What routes draw on. */
export interface RouteSources {
  readonly environment: Environment;
  readonly services: Services;
  readonly pluginConfigs: PluginSets;
  readonly consumers: Consumers;
}

/** One version of a route. A change makes a new one, so a request under way keeps the version that it matched. */
export class LiveRoute implements CompiledRoute {
  readonly config: Route;
  readonly service: Service | undefined;
  readonly inheritedHosts: string[] | undefined;
  readonly fault: Fault | undefined;
  readonly websocket: boolean;
  readonly chain: Chain;
  readonly backends: WeightedBackends | undefined;
  /** Its own upstream, or else its service's. */
  readonly destination: Destination | undefined;
  /** Its own plugins over its plugin config's and its service's. */
  readonly instances: Instances;
  counter: CompiledRoute['counter'];
  readonly #ownInstances: Instances;
  readonly #ownDestination: Destination | undefined;
  /** Set when these are the cause of `fault`. */
  readonly #pluginProblems: Problem[] | undefined;
  readonly #sources: RouteSources;
  readonly #sessions: Sessions | undefined;
  #consumerChains: ConsumerChains | undefined;

  /** Takes over what it can from `previous`, and releases the rest. */
  constructor(previous: LiveRoute | undefined, config: Route, sources: RouteSources) {
    const { environment } = sources;
    const { service_id: serviceId, plugin_config_id: pluginConfigId } = config;
    const owner = { kind: 'routes', id: config.id, origin: config.origin } as const;
    this.config = config;
    this.counter = previous?.counter;
    this.#sources = sources;
    this.#ownInstances = updateInstances(previous && previous.#ownInstances, pluginsOf(config), owner, environment);
    this.#ownDestination = updateDestination(previous && previous.#ownDestination, config, environment);
    if (config.backends === undefined) previous?.backends?.release(environment);
    else this.backends = new WeightedBackends(previous?.backends, config.backends, owner, environment);

    const service = serviceId === undefined ? undefined : sources.services.live.get(String(serviceId));
    const serviceIsMissing = serviceId !== undefined && service === undefined;
    const pluginConfig = pluginConfigId === undefined ? undefined : sources.pluginConfigs.resolve(pluginConfigId);
    this.service = service?.config;
    // Losing its service must not widen a route, or it would fail other hosts' requests too.
    this.inheritedHosts = serviceIsMissing ? previous?.inheritedHosts : service?.config.hosts;
    this.websocket = config.enable_websocket ?? service?.config.enable_websocket ?? false;
    this.destination = this.#ownDestination ?? service?.destination;
    this.instances = mergeInstances(service?.instances, pluginConfig?.instances, this.#ownInstances);
    this.fault =
      config.fault ??
      service?.config.fault ??
      pluginConfig?.fault ??
      faultFrom(serviceIsMissing ? `services/${serviceId} does not exist` : undefined);
    const pluginProblems = this.fault === undefined ? problemsOf(this.instances, 'routes') : [];
    if (pluginProblems.length > 0) {
      this.#pluginProblems = pluginProblems;
      this.fault = faultFrom(describeProblems(pluginProblems));
    }
    this.chain = this.fault === undefined ? buildChain(this.instances.values()) : EMPTY_CHAIN;
    if (config.session_persistence !== undefined) {
      this.#sessions = new Sessions(config.session_persistence, this.destinations);
    }
  }

  get destinations(): readonly Destination[] {
    return this.backends?.shares ?? (this.destination ? [this.destination] : []);
  }

  /** What is wrong with it, less the faults that its own config declares. */
  problems(): (Problem | string | undefined)[] {
    if (this.config.fault !== undefined) return [];
    const schemes = this.destinations.map((each) => schemeProblemOf(each, 'routes'));
    const causes = this.#pluginProblems ?? [this.fault?.reason];
    return [...causes, ...(this.backends?.problems ?? [this.destination?.fault?.reason]), ...schemes];
  }

  pickBackend(exchange: Exchange): CompiledBackend | undefined {
    const sessions = this.#sessions;
    return sessions === undefined
      ? this.#nextBackend()
      : (sessions.resume(exchange) ?? sessions.begin(this.#nextBackend()));
  }

  chainFor(identity: Identity, isLate = false): Chain {
    const { consumers, environment } = this.#sources;
    const isTrusted = environment.trust.extendsTo(identity.consumer, this.config.origin);
    this.#consumerChains ??= new ConsumerChains(this.chain, this.instances);
    return this.#consumerChains.with(consumers.layerOf(identity), isTrusted, isLate);
  }

  release(): void {
    const { environment } = this.#sources;
    disposeInstances(this.#ownInstances);
    updateDestination(this.#ownDestination, undefined, environment);
    this.backends?.release(environment);
  }

  #nextBackend(): CompiledBackend | undefined {
    return this.backends === undefined ? this.destination : this.backends.next();
  }
}
