import { defineBalancer, type Balancer, type BalancerEndpoint } from '../../sdk/balancer.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { WeightedRoundRobin } from '../../sdk/round-robin.ts';

class RoundRobinBalancer implements Balancer {
  readonly #endpoints: readonly BalancerEndpoint[];
  readonly #turns: WeightedRoundRobin<BalancerEndpoint>;

  constructor(endpoints: readonly BalancerEndpoint[], previous: RoundRobinBalancer | undefined) {
    this.#endpoints = endpoints;
    this.#turns = new WeightedRoundRobin(
      endpoints.map((value) => ({ value, weight: value.weight })),
      previous && previous.#turns,
    );
  }

  pick(_exchange: Exchange, tried: readonly BalancerEndpoint[] | undefined): BalancerEndpoint | undefined {
    return tried === undefined ? this.#turns.next() : this.#pickUntried(tried);
  }

  #pickUntried(tried: readonly BalancerEndpoint[]): BalancerEndpoint | undefined {
    const untried = this.#endpoints.find((endpoint) => !tried.includes(endpoint));
    if (untried === undefined) return undefined;
    // Bounded, because a heavy endpoint that was tried may hold the next thousand turns.
    for (let turn = 0; turn <= tried.length; turn++) {
      const endpoint = this.#turns.next()!;
      if (!tried.includes(endpoint)) return endpoint;
    }
    return untried;
  }
}

export const roundRobin = defineBalancer<RoundRobinBalancer>({
  name: 'roundrobin',
  description: 'Gives the nodes turns by weight.',
  create: (endpoints, { previous }) => new RoundRobinBalancer(endpoints, previous),
});
