import type { AiRequest } from '../../plugin-kit/ai/index.ts';
import { compileHashKey, ConsistentHash, type Exchange, WeightedRoundRobin } from '../../sdk/index.ts';
import type { Member } from './member.ts';
import type { MultiConfig } from './schema.ts';

/** Chooses among the members that are still in question; undefined if none will do. */
export type Choose = (candidates: Member[]) => Member | undefined;
export type Balancer = (exchange: Exchange, request: AiRequest) => Choose | Promise<Choose>;

const MAX_ROTATIONS = 256;

type Entry = { value: Member; name: string; weight: number };

/** Gives the candidates of the highest priority that has any weight. */
function compileTopTier(members: Member[]): (candidates: Member[]) => Entry[] {
  const isUnweighted = members.every(({ config }) => config.weight === 0);
  return (candidates) => {
    const weighted = candidates.filter(({ config }) => isUnweighted || config.weight > 0);
    const top = Math.max(...weighted.map(({ config }) => config.priority));
    return weighted
      .filter(({ config }) => config.priority === top)
      .map((value) => ({ value, name: value.name, weight: value.config.weight || 1 }));
  };
}

export function roundRobinBalancer(members: Member[]): Balancer {
  const topTier = compileTopTier(members);
  // Each set of candidates has its own rotation, so that fallbacks do not skew the first choices.
  const rotations = new Map<string, WeightedRoundRobin<Member>>();
  const choose: Choose = (candidates) => {
    const entries = topTier(candidates);
    const key = JSON.stringify(entries.map(({ name }) => name));
    if (!rotations.has(key)) {
      if (rotations.size >= MAX_ROTATIONS) rotations.clear();
      rotations.set(key, new WeightedRoundRobin(entries));
    }
    return rotations.get(key)!.next();
  };
  return () => choose;
}

export function hashBalancer(members: Member[], config: MultiConfig): Balancer {
  const topTier = compileTopTier(members);
  const keyOf = compileHashKey(config.balancer!);
  return (exchange) => {
    const key = keyOf(exchange);
    return (candidates) => new ConsistentHash(topTier(candidates)).pick(key);
  };
}
