import { ConfigError } from '../../config/error.ts';
import type { BalancerFactory } from './balancer.ts';
import { RoundRobinBalancer } from './round-robin.ts';

const factories = new Map<string, BalancerFactory>([
  ['roundrobin', (endpoints, _config, previous) => new RoundRobinBalancer(endpoints, previous)],
]);

/** Makes `type` a value that an upstream's `type` may have. Returns a function that takes it away again. */
export function registerBalancer(type: string, factory: BalancerFactory): () => void {
  factories.set(type, factory);
  return () => void factories.delete(type);
}

export function listBalancers(): string[] {
  return [...factories.keys()];
}

export function balancerOfType(type = 'roundrobin'): BalancerFactory {
  const factory = factories.get(type);
  if (factory !== undefined) return factory;
  throw new ConfigError(`there is no balancer "${type}"; use ${listBalancers().join(' or ')}`, 'type');
}
