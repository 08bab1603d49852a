import { isDeepStrictEqual } from 'node:util';
import type { Backend } from '../../model/model.ts';
import { type CompiledBackend, EMPTY_CHAIN } from '../../proxy/exchange/chain.ts';
import { WeightedRoundRobin } from '../../sdk/round-robin.ts';
import { buildChain, faultFrom } from './chains.ts';
import { type Destination, updateDestination } from './destination.ts';
import type { Environment } from './environment.ts';
import { disposeInstances, type Instances, type Owner, problemOf, updateInstances } from './plugin-instances.ts';

export interface Share extends Destination {
  readonly weight: number;
  readonly instances: Instances;
}

const NO_SHARE: CompiledBackend = {
  upstream: undefined,
  fault: faultFrom('no backend has any weight'),
  chain: EMPTY_CHAIN,
};

/** A route's `backends`. A broken one fails its own share of the requests. */
export class WeightedBackends {
  readonly shares: readonly Share[];
  /** The faults found here, as against those that the config declares. */
  readonly problems: string[] = [];
  readonly #turns: WeightedRoundRobin<number>;

  /** Takes over what it can from `previous`, and releases the rest. */
  constructor(previous: WeightedBackends | undefined, backends: Backend[], owner: Owner, environment: Environment) {
    this.shares = backends.map((backend, index): Share => {
      const earlier = previous?.shares[index];
      const instances = updateInstances(earlier?.instances, backend.plugins, { ...owner, backend: index }, environment);
      const upstream = updateDestination(earlier, backend, environment)?.upstream;
      const problem =
        problemOf(instances, 'routes') ?? ((upstream ?? backend.fault) ? undefined : 'upstream_id: is required');
      const found = faultFrom(problem && `backends[${index}].${problem}`);
      if (found !== undefined) this.problems.push(found.reason);
      const fault = backend.fault ?? found;
      const chain = fault === undefined ? buildChain(instances.values()) : EMPTY_CHAIN;
      return { upstream, fault, hasPlugins: backend.plugins !== undefined, chain, weight: backend.weight, instances };
    });
    previous?.release(environment, backends.length);
    this.#turns =
      previous !== undefined && isDeepStrictEqual(weightsOf(previous.shares), weightsOf(backends))
        ? previous.#turns
        : new WeightedRoundRobin(backends.map(({ weight }, value) => ({ value, weight })));
  }

  next(): CompiledBackend {
    const index = this.#turns.next();
    return index === undefined ? NO_SHARE : this.shares[index]!;
  }

  release(environment: Environment, from = 0): void {
    for (const share of this.shares.slice(from)) {
      disposeInstances(share.instances);
      updateDestination(share, undefined, environment);
    }
  }
}

function weightsOf(backends: readonly { weight: number }[]): number[] {
  return backends.map(({ weight }) => weight);
}
