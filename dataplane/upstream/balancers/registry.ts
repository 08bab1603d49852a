import { ConfigError } from '../../model/error.ts';
import { nearestName } from '../../model/nearest-name.ts';
import type { BalancerDefinition } from '../../sdk/balancer.ts';
import { chash } from './chash.ts';
import { ewma } from './ewma.ts';
import { leastConnections } from './least-connections.ts';
import { none } from './none.ts';
import { roundRobin } from './round-robin.ts';

const definitions = new Map([roundRobin, chash, ewma, leastConnections, none].map((each) => [each.name, each]));

/** Makes its name a value that an upstream's `type` may have. Returns a function that takes it away again. */
export function registerBalancer(definition: BalancerDefinition): () => void {
  const { name } = definition;
  if (definitions.has(name)) throw new Error(`there is already a balancer named ${name}`);
  definitions.set(name, definition);
  return () => void definitions.delete(name);
}

function listBalancers(): string[] {
  return [...definitions.keys()];
}

export function balancerOfType(type = roundRobin.name): BalancerDefinition {
  const definition = definitions.get(type);
  if (definition !== undefined) return definition;
  const nearest = nearestName(type, definitions.keys());
  const hint = nearest === undefined ? `use one of ${listBalancers().join(', ')}` : `did you mean "${nearest}"?`;
  throw new ConfigError(`unknown balancer ${JSON.stringify(type)}; ${hint}`, 'type');
}
