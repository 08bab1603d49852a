export interface Weighted<Value> {
  readonly value: Value;
  readonly weight: number;
}

/** The entries of one weight. They take plain turns, so a pick costs one step per distinct weight. */
interface WeightClass<Value> {
  readonly weight: number;
  readonly values: Value[];
  cursor: number;
  credit: number;
}

/**
 * Smooth weighted round robin: any run of picks as long as the sum of the weights holds each value exactly its weight
 * times, spread out rather than in bursts. A value of weight 0 is never picked.
 */
export class WeightedRoundRobin<Value> {
  readonly #classes: WeightClass<Value>[];
  readonly #totalWeight: number;

  /** With `previous`, the values that it also held keep their place in the queue. */
  constructor(entries: readonly Weighted<Value>[], previous?: WeightedRoundRobin<Value>) {
    const classes = new Map<number, WeightClass<Value>>();
    let totalWeight = 0;
    for (const { value, weight } of entries) {
      if (!(weight > 0)) continue;
      totalWeight += weight;
      const known = classes.get(weight);
      if (known === undefined) classes.set(weight, { weight, values: [value], cursor: 0, credit: 0 });
      else known.values.push(value);
    }
    // The copy has no spare room, which the spread list has.
    this.#classes = [...classes.values()].toSorted((left, right) => right.weight - left.weight);
    this.#totalWeight = totalWeight;
    if (previous !== undefined) this.#resume(previous.#classes);
  }

  /** Undefined when no entry has any weight. */
  next(): Value | undefined {
    const classes = this.#classes;
    let best = classes[0];
    if (best === undefined) return undefined;
    if (classes.length > 1) {
      for (const candidate of classes) {
        candidate.credit += candidate.weight * candidate.values.length;
        if (candidate.credit > best.credit) best = candidate;
      }
      best.credit -= this.#totalWeight;
    }
    const value = best.values[best.cursor];
    if (++best.cursor === best.values.length) best.cursor = 0;
    return value;
  }

  #resume(earlier: readonly WeightClass<Value>[]): void {
    // Credits add up to zero only among the classes that earned them.
    const keepCredits =
      earlier.length === this.#classes.length &&
      this.#classes.every(
        ({ weight, values }, index) =>
          earlier[index]!.weight === weight && earlier[index]!.values.length === values.length,
      );
    for (const current of this.#classes) {
      const before = earlier.find(({ weight }) => weight === current.weight);
      if (before === undefined) continue;
      const queue = [...before.values.slice(before.cursor), ...before.values.slice(0, before.cursor)];
      const places = new Map(queue.map((value, place) => [value, place]));
      current.values.sort((left, right) => (places.get(left) ?? queue.length) - (places.get(right) ?? queue.length));
      if (keepCredits) current.credit = before.credit;
    }
  }
}
