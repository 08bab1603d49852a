import type { Consumer, Credential, PluginConfigs } from '../../model/model.ts';
import { isAuthentication } from '../../plugins/catalogue.ts';
import type { Identity } from '../../sdk/exchange.ts';
import { faultFrom } from './chains.ts';
import { Claims } from './claims.ts';
import { Dependants } from './dependants.ts';
import type { Environment } from './environment.ts';
import { disposeInstances, type Instances, mergeInstances, problemOf, updateInstances } from './plugin-instances.ts';
import type { PluginLayer, PluginSets } from './plugin-sets.ts';

interface LiveConsumer {
  readonly config: Consumer;
  readonly own: Instances;
  /** Its own plugins over its group's. A new object whenever either changes, so it can key a cache. */
  readonly layer: PluginLayer | undefined;
}

/** Consumers and their credentials. */
export class Consumers {
  readonly live = new Map<string, LiveConsumer>();
  readonly credentials = new Map<string, Credential>();
  readonly byGroup = new Dependants();
  readonly #credentialsByConsumer = new Dependants();
  /** A request that authenticated just before its consumer was deleted must still meet that consumer's plugins. */
  readonly #departed = new WeakMap<Consumer, LiveConsumer>();
  readonly #groups: PluginSets;
  readonly #claims: Claims;
  readonly #environment: Environment;

  constructor(groups: PluginSets, environment: Environment) {
    this.#groups = groups;
    this.#claims = new Claims(environment);
    this.#environment = environment;
  }

  layerOf({ consumer }: Identity): PluginLayer | undefined {
    return (this.live.get(consumer.id) ?? this.#departed.get(consumer))?.layer;
  }

  update(id: string, config: Consumer | undefined): void {
    const { identities } = this.#environment;
    const previous = this.live.get(id);
    this.byGroup.move(id, previous?.config.group_id, config?.group_id);
    if (previous !== undefined) {
      this.#departed.set(previous.config, previous);
      const { username } = previous.config;
      if (identities.get(username)?.consumer === previous.config) identities.delete(username);
    }
    if (config === undefined) {
      disposeInstances(previous?.own);
      this.live.delete(id);
      this.#claims.set('consumers', id);
    } else {
      this.#put(id, config, previous);
    }
    for (const credentialId of this.#credentialsByConsumer.of(id)) this.#index(credentialId);
  }

  updateCredential(id: string, config: Credential | undefined): void {
    this.#credentialsByConsumer.move(id, this.credentials.get(id)?.consumer_id, config?.consumer_id);
    if (config === undefined) this.credentials.delete(id);
    else this.credentials.set(id, config);
    this.#index(id);
  }

  #put(id: string, config: Consumer, previous: LiveConsumer | undefined): void {
    const kind = 'consumers';
    const plugins = pluginsOf(config, (name) => !isAuthentication(name));
    const own = updateInstances(previous?.own, plugins, { kind, id, origin: config.origin }, this.#environment);
    const group = config.group_id === undefined ? undefined : this.#groups.resolve(config.group_id);
    const instances = mergeInstances(group?.instances, own);
    const fault = group?.fault ?? faultFrom(problemOf(instances, kind));
    // Members with no plugins of their own share the group's layer, and so its cached chains.
    const layer =
      own.size === 0 && (config.fault ?? fault) === undefined ? group : { instances, fault: config.fault ?? fault };
    this.live.set(id, { config, own, layer });
    const identity = { consumer: config, credential: undefined };
    this.#environment.identities.set(config.username, identity);
    this.#claims.set(kind, id, { identity, plugins: pluginsOf(config, isAuthentication) }, fault?.reason);
  }

  #index(id: string): void {
    const credential = this.credentials.get(id);
    if (credential === undefined) return this.#claims.set('credentials', id);
    const consumer = this.live.get(credential.consumer_id)?.config;
    if (consumer === undefined) {
      return this.#claims.set('credentials', id, undefined, `consumers/${credential.consumer_id} does not exist`);
    }
    this.#claims.set('credentials', id, { identity: { consumer, credential }, plugins: credential.plugins ?? {} });
  }
}

function pluginsOf({ plugins }: Consumer, wanted: (name: string) => boolean): PluginConfigs {
  return Object.fromEntries(Object.entries(plugins ?? {}).filter(([name]) => wanted(name)));
}
