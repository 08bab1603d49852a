import type { UpstreamConfig } from '../../model/model.ts';
import type { AttemptOutcome, Balancer, BalancerDefinition } from '../../sdk/balancer.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { balancerOfType } from '../balancers/registry.ts';
import type { Endpoint } from './contract.ts';

/** Searching a list this short is as quick as a Set, which would add a fifth to the memory of an upstream. */
const MAX_LISTED_MEMBERS = 8;

interface Tier {
  readonly priority: number;
  readonly members: readonly unknown[] | ReadonlySet<unknown>;
  readonly balancer: Balancer;
}

/** A balancer for the endpoints of each priority. A tier is used once every endpoint above it has been tried. */
export class Tiers {
  readonly #definition: BalancerDefinition;
  readonly #tiers: readonly Tier[];

  constructor(endpoints: readonly Endpoint[], config: UpstreamConfig, previous: Tiers | undefined) {
    const definition = balancerOfType(config.type);
    const earlier = previous !== undefined && previous.#definition === definition ? previous.#tiers : [];
    const priorities = [...new Set(endpoints.map(({ priority }) => priority))].sort((left, right) => right - left);
    this.#definition = definition;
    this.#tiers = priorities.map((priority) => {
      const members =
        priorities.length === 1 ? endpoints : endpoints.filter((endpoint) => endpoint.priority === priority);
      const context = { config, previous: earlier.find((tier) => tier.priority === priority)?.balancer };
      const balancer = definition.create(members.slice(), context);
      return { priority, members: members.length > MAX_LISTED_MEMBERS ? new Set(members) : members, balancer };
    });
  }

  /** Throws if a user's balancer does, or if it picks what it was not offered. */
  pick(exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined {
    for (const { balancer, members } of this.#tiers) {
      const endpoint = balancer.pick(exchange, tried);
      if (endpoint === undefined) continue;
      if ('has' in members ? members.has(endpoint) : members.includes(endpoint)) return endpoint as Endpoint;
      throw new TypeError(`the balancer ${this.#definition.name} picked something that is not one of its endpoints`);
    }
    return undefined;
  }

  release(endpoint: Endpoint, outcome: AttemptOutcome, durationMs: number): void {
    for (const { priority, balancer } of this.#tiers) {
      if (priority === endpoint.priority) balancer.release?.(endpoint, outcome, durationMs);
    }
  }
}
