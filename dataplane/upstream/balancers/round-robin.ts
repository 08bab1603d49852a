import type { Exchange } from '../../sdk/exchange.ts';
import { WeightedRoundRobin } from '../../sdk/round-robin.ts';
import type { Endpoint } from '../contract.ts';
import type { Balancer } from './balancer.ts';

export class RoundRobinBalancer implements Balancer {
  readonly #endpoints: readonly Endpoint[];
  readonly #turns: WeightedRoundRobin<Endpoint>;

  constructor(endpoints: readonly Endpoint[], previous: Balancer | undefined) {
    this.#endpoints = endpoints;
    this.#turns = new WeightedRoundRobin(
      endpoints.map((value) => ({ value, weight: value.weight })),
      previous instanceof RoundRobinBalancer ? previous.#turns : undefined,
    );
  }

  pick(_exchange: Exchange, tried: readonly Endpoint[] | undefined): Endpoint | undefined {
    return tried === undefined ? this.#turns.next() : this.#pickUntried(tried);
  }

  #pickUntried(tried: readonly Endpoint[]): Endpoint | undefined {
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
