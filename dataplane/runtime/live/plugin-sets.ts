import type { Fault, PluginSet, Reference } from '../../model/model.ts';
import type { Chain } from '../../proxy/exchange/chain.ts';
import { buildChain, failingChain, faultFrom } from './chains.ts';
import type { Environment } from './environment.ts';
import {
  disposeInstances,
  NO_INSTANCES,
  problemOf,
  problemsOf,
  updateInstances,
  type Instances,
} from './plugin-instances.ts';

type SetKind = 'plugin_configs' | 'consumer_groups' | 'global_rules';

/** Plugins to merge into a chain, or the reason that the requests which would meet them must fail. */
export interface PluginLayer {
  readonly instances: Instances;
  readonly fault: Fault | undefined;
}

/** The plugin configs, the consumer groups or the global rules. */
export class PluginSets {
  readonly layers = new Map<string, PluginLayer>();
  readonly #kind: SetKind;
  readonly #environment: Environment;

  constructor(kind: SetKind, environment: Environment) {
    this.#kind = kind;
    this.#environment = environment;
  }

  /** A set that does not exist is a fault. */
  resolve(id: Reference): PluginLayer {
    const layer = this.layers.get(String(id));
    return layer ?? { instances: NO_INSTANCES, fault: faultFrom(`${this.#kind}/${id} does not exist`) };
  }

  update(id: string, config: PluginSet | undefined): void {
    const kind = this.#kind;
    const previous = this.layers.get(id)?.instances;
    if (config === undefined) {
      disposeInstances(previous);
      this.layers.delete(id);
      return this.#environment.refusals.set(kind, id, []);
    }
    const instances = updateInstances(previous, config.plugins, { kind, id, origin: config.origin }, this.#environment);
    const fault = config.fault && { status: config.fault.status, reason: `${kind}/${id}: ${config.fault.reason}` };
    this.layers.set(id, { instances, fault });
    this.#environment.refusals.set(kind, id, [config.fault?.reason, ...problemsOf(instances, kind)]);
  }

  /** The plugins of every set in one chain. If any is broken, no request gets past it. */
  combinedChain(): Chain {
    const chain = buildChain(this.#inOrder().flatMap(({ instances }) => [...instances.values()]));
    const fault = this.combinedFault();
    return fault === undefined ? chain : failingChain(chain, fault);
  }

  combinedFault(): Fault | undefined {
    return this.#inOrder()
      .map((layer) => layer.fault ?? faultFrom(problemOf(layer.instances, this.#kind)))
      .find((each) => each !== undefined);
  }

  #inOrder(): PluginLayer[] {
    return [...this.layers.keys()].sort().map((id) => this.layers.get(id)!);
  }
}
