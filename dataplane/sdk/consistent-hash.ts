import type { Weighted } from './round-robin.ts';

export interface HashEntry<Value> extends Weighted<Value> {
  /** Names the entry alike in every process, such as its address. */
  readonly name: string;
}

/**
 * Weighted rendezvous hashing: every entry draws a score for a key, and the best wins. Entries share the keys by
 * weight, and a change to one moves keys only to or from that one. There is no ring to build when endpoints change.
 */
export class ConsistentHash<Value> {
  readonly #entries: readonly HashEntry<Value>[];
  readonly #seeds: Int32Array;
  readonly #isUniform: boolean;

  constructor(entries: readonly HashEntry<Value>[]) {
    this.#entries = entries.filter(({ weight }) => weight > 0);
    this.#seeds = Int32Array.from(this.#entries, ({ name }) => hashText(name));
    this.#isUniform = this.#entries.every(({ weight }) => weight === this.#entries[0]!.weight);
  }

  /** The key's best value outside `excluded`; undefined when none is left. */
  pick(key: string, excluded?: readonly Value[]): Value | undefined {
    const hash = hashText(key);
    let best: Value | undefined;
    let bestScore = -Infinity;
    for (let index = 0; index < this.#seeds.length; index++) {
      const { value, weight } = this.#entries[index]!;
      const draw = (scramble(hash ^ this.#seeds[index]!) >>> 0) + 0.5;
      // The logarithm keeps the order of the draws, so equal weights can do without it.
      const score = this.#isUniform ? draw : Math.log(draw / 2 ** 32) / weight;
      if (score <= bestScore || excluded?.includes(value)) continue;
      best = value;
      bestScore = score;
    }
    return best;
  }
}

/** FNV-1a, scrambled so that texts which differ only at their end differ in every bit. */
function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return scramble(hash);
}

/** MurmurHash3's finaliser. */
function scramble(input: number): number {
  let bits = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
