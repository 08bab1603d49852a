import { CONSUMER_LIMITS } from '../../model/consumer-trust.ts';
import { isAuthentication } from '../../plugins/catalogue.ts';
import { type Chain, EMPTY_CHAIN } from '../../proxy/exchange/chain.ts';
import { buildChain, failingChain } from './chains.ts';
import { type Instances, mergeInstances } from './plugin-instances.ts';
import type { PluginLayer } from './plugin-sets.ts';

/** Unbounded, traffic could grow the caches to routes times consumers. */
const MAX_CHAINS = 4096;

/** One route's chain with each consumer's plugins joined to it, made on first use. */
export class ConsumerChains {
  readonly #chain: Chain;
  readonly #instances: Instances;
  readonly #plain: Chain;
  /** For each layer, a chain for each way of joining. */
  #joined = new WeakMap<PluginLayer, Chain[]>();
  #count = 0;

  constructor(chain: Chain, instances: Instances) {
    this.#chain = chain;
    this.#instances = instances;
    this.#plain = { ...chain, rewrite: EMPTY_CHAIN.rewrite };
  }

  /** `isLate` says that the route's access phase is over. */
  with(layer: PluginLayer | undefined, isTrusted: boolean, isLate: boolean): Chain {
    if (layer === undefined) return this.#plain;
    let chains = this.#joined.get(layer);
    if (chains === undefined) {
      if (++this.#count % MAX_CHAINS === 0) this.#joined = new WeakMap();
      this.#joined.set(layer, (chains = []));
    }
    return (chains[Number(isTrusted) + 2 * Number(isLate)] ??= this.#join(layer, isTrusted, isLate));
  }

  #join({ instances, fault }: PluginLayer, isTrusted: boolean, isLate: boolean): Chain {
    if (fault !== undefined) return failingChain(this.#chain, fault);
    if (isTrusted && !isLate) return this.#replacing(instances);
    const allowed = (name: string): boolean => (isTrusted ? !isAuthentication(name) : CONSUMER_LIMITS.has(name));
    return this.#adding(buildChain([...instances.values()].filter(({ name }) => allowed(name))), isLate);
  }

  /** APISIX's rule: a consumer's plugin takes the place of the route's of that name. */
  #replacing(instances: Instances): Chain {
    const chain = buildChain(mergeInstances(this.#instances, instances).values());
    // A plugin runs once in a phase, and the route's rewrite phase, authentication included, is over.
    const ran = new Set(this.#chain.rewrite.map(({ plugin }) => plugin));
    return { ...chain, rewrite: chain.rewrite.filter(({ plugin }) => !ran.has(plugin) && !isAuthentication(plugin)) };
  }

  /** The consumer's steps follow all of the route's in each phase, whatever their priority. */
  #adding(added: Chain, isLate: boolean): Chain {
    const own = this.#chain;
    return {
      rewrite: isLate ? [...added.rewrite, ...added.access.map(({ plugin, run }) => ({ plugin, run }))] : added.rewrite,
      access: [...own.access, ...added.access],
      beforeProxy: [...own.beforeProxy, ...added.beforeProxy],
      errorFilter: [...own.errorFilter, ...added.errorFilter],
      headerFilter: [...own.headerFilter, ...added.headerFilter],
      bodyFilter: [...own.bodyFilter, ...added.bodyFilter],
      log: [...own.log, ...added.log],
    };
  }
}
