import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { problemFrom } from '../../model/error.ts';
import type { UpstreamHealth } from '../../model/health.ts';
import { checkHostAccess, fieldsSetIn } from '../../model/host-access.ts';
import type { Change, ConfigKind, ConfigKinds, PluginMetadata, Refusal, Upstream } from '../../model/model.ts';
import { refuseUnresolved } from '../../model/secret-references.ts';
import type { Settings } from '../../model/settings.ts';
import { findPlugin } from '../../plugins/catalogue.ts';
import { type Chain, EMPTY_CHAIN, type NEEDS_BODY, type Routing } from '../../proxy/exchange/chain.ts';
import { preloadPubSub } from '../../proxy/pubsub/preload.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { SYSTEM_DNS } from '../../upstream/discovery/resolver.ts';
import { UpstreamRegistry } from '../../upstream/registry.ts';
import type { Router } from '../router/router.ts';
import { readPluginMetadata } from '../validation/plugin-config.ts';
import { BackgroundWork } from './background.ts';
import { Consumers } from './consumers.ts';
import { CredentialIndex } from './credential-index.ts';
import { Disposal, type Environment } from './environment.ts';
import type { LiveRoute } from './live-route.ts';
import { PluginSets } from './plugin-sets.ts';
import { KEEP_TEXT, Refusals } from './refusals.ts';
import { Routes } from './routes.ts';
import { Services } from './services.ts';
import { Ssls } from './ssls.ts';
import { StreamRoutes } from './stream-routes.ts';
import { Trust } from './trust.ts';

/** The last word on each object of one kind; undefined deletes. */
type Latest<Kind extends ConfigKind> = Map<string, ConfigKinds[Kind] | undefined>;

/** Turns changes to the config into the routing that requests meet. */
export class Runtime implements Routing {
  globalChain: Chain = EMPTY_CHAIN;
  readonly ssls: Ssls;
  readonly streamRoutes: StreamRoutes;
  readonly globalRules: PluginSets;
  readonly #environment: Environment;
  readonly #background: BackgroundWork;
  readonly #pluginConfigs: PluginSets;
  readonly #consumerGroups: PluginSets;
  readonly #consumers: Consumers;
  readonly #services: Services;
  readonly #routes: Routes;

  constructor(settings: Settings, log: Logger, redact = KEEP_TEXT) {
    const refusals = new Refusals(log, redact);
    this.ssls = new Ssls(refusals);
    const environment: Environment = {
      log,
      refusals,
      disposal: new Disposal(log),
      upstreams: new UpstreamRegistry(settings, SYSTEM_DNS, log, (id) => this.ssls.forBackends(id), preloadPubSub),
      credentials: new CredentialIndex(),
      trust: new Trust(),
      identities: new Map(),
      metadata: new Map(),
      protos: new Map(),
      hostAccess: settings.hostAccess,
      luaAccess: settings.luaAccess,
      redact,
      hasRoute: (id, kind) => (kind === 'stream_routes' ? this.streamRoutes : this.#routes).live.has(id),
    };
    this.#environment = environment;
    this.#background = new BackgroundWork(environment);
    this.globalRules = new PluginSets('global_rules', environment);
    this.#pluginConfigs = new PluginSets('plugin_configs', environment);
    this.#consumerGroups = new PluginSets('consumer_groups', environment);
    this.#consumers = new Consumers(this.#consumerGroups, environment);
    this.#services = new Services(environment);
    this.streamRoutes = new StreamRoutes(this.#services, environment);
    this.#routes = new Routes(
      {
        environment,
        services: this.#services,
        pluginConfigs: this.#pluginConfigs,
        consumers: this.#consumers,
      },
      settings.router,
    );
  }

  get router(): Router<LiveRoute> {
    return this.#routes.router;
  }

  match(exchange: Exchange): LiveRoute | typeof NEEDS_BODY | undefined {
    return this.#routes.router.match(exchange);
  }

  /** Synchronous, so no request sees half of it. Kinds go in the order they depend on one another. Never throws. */
  apply(changes: readonly Change[]): void {
    this.#environment.trust.learn(changes);
    const upstreams = latest(changes, 'upstreams');
    const deletedUpstreams: Latest<'upstreams'> = new Map([...upstreams].filter(([, value]) => value === undefined));
    const rescheming = this.#changingScheme(upstreams);
    const metadata = latest(changes, 'plugin_metadata');
    this.#each('plugin_metadata', metadata, (id, value) => this.#updateMetadata(id, value));
    this.#each('plugin_metadata', metadata, (id) => this.#background.follow(id));
    const { protos } = this.#environment;
    this.#each('protos', latest(changes, 'protos'), (id, value) => (value ? protos.set(id, value) : protos.delete(id)));
    this.#each('ssls', latest(changes, 'ssls'), (id, value) => this.ssls.update(id, value));
    this.#each('upstreams', upstreams, (id, value) => value && this.#updateUpstream(id, value));
    this.#applyConsumers(changes);
    this.#applyRoutes(changes, rescheming);
    const globalRules = latest(changes, 'global_rules');
    this.#each('global_rules', globalRules, (id, value) => this.globalRules.update(id, value));
    if (globalRules.size > 0) this.globalChain = this.globalRules.combinedChain();
    this.#environment.disposal.flush();
    if (changes.some(({ kind }) => kind === 'ssls')) this.#environment.upstreams.health.certificatesChanged();
    // Only now is it known which of them something still refers to.
    this.#each('upstreams', deletedUpstreams, (id) => this.#updateUpstream(id, undefined));
  }

  health(): UpstreamHealth[] {
    return this.#environment.upstreams.health.describe();
  }

  refusals(): Refusal[] {
    return this.#environment.refusals.list();
  }

  /** Deletes everything, and waits for the plugins' clean-ups. */
  async close(): Promise<void> {
    const held: [ConfigKind, Iterable<string>][] = [
      ['routes', this.#routes.live.keys()],
      ['stream_routes', this.streamRoutes.live.keys()],
      ['services', this.#services.live.keys()],
      ['plugin_configs', this.#pluginConfigs.layers.keys()],
      ['global_rules', this.globalRules.layers.keys()],
      ['credentials', this.#consumers.credentials.keys()],
      ['consumers', this.#consumers.live.keys()],
      ['consumer_groups', this.#consumerGroups.layers.keys()],
      ['upstreams', this.#environment.upstreams.definedIds()],
    ];
    this.apply(held.flatMap(([kind, ids]) => Array.from(ids, (id): Change => ({ kind, id }))));
    await this.#environment.disposal.finished();
    // Last, since the plugins' clean-ups read their metadata, and may write to the log.
    this.apply(Array.from(this.#environment.metadata.keys(), (id) => ({ kind: 'plugin_metadata', id })));
    await this.#environment.disposal.finished();
  }

  #applyConsumers(changes: readonly Change[]): void {
    const table = this.#consumers;
    const consumers = latest(changes, 'consumers');
    this.#each('consumer_groups', latest(changes, 'consumer_groups'), (id, value) => {
      addUnchanged(consumers, table.byGroup.of(id), table.live);
      this.#consumerGroups.update(id, value);
    });
    // Credentials leave before their consumers and arrive after them, so that none is ever reported as an orphan.
    const credentials = latest(changes, 'credentials');
    this.#each('credentials', credentials, (id) => table.updateCredential(id, undefined));
    this.#each('consumers', consumers, (id, value) => table.update(id, value));
    this.#each('credentials', credentials, (id, value) => value && table.updateCredential(id, value));
  }

  /** The upstreams that something names already, and whose new scheme may suit it better or worse. */
  #changingScheme(upstreams: Latest<'upstreams'>): Set<string> {
    const ids = new Set<string>();
    for (const [id, value] of upstreams) {
      const held = this.#environment.upstreams.findById(id);
      if (held !== undefined && value !== undefined && held.config?.scheme !== value.scheme) ids.add(id);
    }
    return ids;
  }

  #applyRoutes(changes: readonly Change[], rescheming: ReadonlySet<string>): void {
    const table = this.#routes;
    const routes = latest(changes, 'routes');
    const streamRoutes = latest(changes, 'stream_routes');
    this.#each('services', latest(changes, 'services'), (id, value) => {
      addUnchanged(routes, table.byService.of(id), table.live);
      addUnchanged(streamRoutes, this.streamRoutes.byService.of(id), this.streamRoutes.live);
      this.#services.update(id, value);
    });
    this.#each('plugin_configs', latest(changes, 'plugin_configs'), (id, value) => {
      addUnchanged(routes, table.byPluginConfig.of(id), table.live);
      this.#pluginConfigs.update(id, value);
    });
    addUnchanged(routes, usersOf(rescheming, table.live), table.live);
    addUnchanged(streamRoutes, usersOf(rescheming, this.streamRoutes.live), this.streamRoutes.live);
    this.#each('routes', routes, (id, value) => table.update(id, value));
    this.#each('stream_routes', streamRoutes, (id, value) => this.streamRoutes.update(id, value));
  }

  #updateUpstream(id: string, config: Upstream | undefined): void {
    if (config === undefined) this.#environment.upstreams.undefine(id);
    else this.#environment.upstreams.define(id, config);
    this.#environment.refusals.set('upstreams', id, []);
  }

  #updateMetadata(name: string, value: PluginMetadata | undefined): void {
    const { metadata, refusals } = this.#environment;
    const previous = metadata.get(name);
    metadata.delete(name);
    if (value !== undefined) {
      refuseUnresolved(value.config, name);
      const config = readPluginMetadata(name, value.config);
      const hostFields = fieldsSetIn(config, findPlugin(name)?.hostFields).map((field) => `${name}.${field}`);
      checkHostAccess(hostFields, value.origin, this.#environment.hostAccess);
      metadata.set(name, isDeepStrictEqual(config, previous) ? previous : config);
    }
    refusals.set('plugin_metadata', name, []);
  }

  /** An object whose update throws is refused, and hurts no other. */
  #each<Kind extends ConfigKind>(
    kind: Kind,
    objects: Latest<Kind>,
    update: (id: string, value: ConfigKinds[Kind] | undefined) => void,
  ): void {
    for (const [id, value] of objects) {
      try {
        update(id, value);
      } catch (error) {
        this.#environment.refusals.set(kind, id, [problemFrom(error)]);
      }
    }
  }
}

function latest<Kind extends ConfigKind>(changes: readonly Change[], kind: Kind): Latest<Kind> {
  const objects: Latest<Kind> = new Map();
  for (const change of changes) {
    if (change.kind === kind) objects.set(change.id, change.value as ConfigKinds[Kind] | undefined);
  }
  return objects;
}

/** A scheme seldom changes, so a search costs less than an index would. */
function usersOf(upstreams: ReadonlySet<string>, live: ReadonlyMap<string, Pick<LiveRoute, 'destinations'>>): string[] {
  if (upstreams.size === 0) return [];
  return [...live].flatMap(([id, { destinations }]) =>
    destinations.some(({ upstream }) => upstreams.has(upstream?.id ?? '')) ? [id] : [],
  );
}

/** Has `dependants` compiled again from the config they have, unless they are changing anyway. */
function addUnchanged<Config>(
  changing: Map<string, Config | undefined>,
  dependants: Iterable<string>,
  live: ReadonlyMap<string, { config: Config }>,
): void {
  for (const id of dependants) if (!changing.has(id)) changing.set(id, live.get(id)?.config);
}
