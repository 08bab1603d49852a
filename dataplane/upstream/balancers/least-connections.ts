import { defineBalancer, type BalancerEndpoint } from '../../sdk/balancer.ts';

export const leastConnections = defineBalancer({
  name: 'least_conn',
  description: 'Picks the node with the fewest requests under way for its weight.',
  create(endpoints) {
    // Each search starts after the last pick, so that equals take turns.
    let last = -1;
    return {
      pick(_exchange, tried) {
        const start = last;
        let best: BalancerEndpoint | undefined;
        let lowest = Infinity;
        for (let step = 1; step <= endpoints.length; step++) {
          const index = (start + step) % endpoints.length;
          const endpoint = endpoints[index]!;
          const load = (endpoint.active + 1) / endpoint.weight;
          if (load >= lowest || tried?.includes(endpoint)) continue;
          best = endpoint;
          lowest = load;
          last = index;
        }
        return best;
      },
    };
  },
});
