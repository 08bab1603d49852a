import { type Change, type ConfigKind, keyOfChange } from '../../../dataplane/index.ts';
import { relationsOf } from './relations.ts';

/** What the rules between objects need to know of a config. */
export interface Neighbours {
  get(kind: ConfigKind, id: string): Change | undefined;
  /** The objects that name this one. */
  usersOf(kind: ConfigKind, id: string): Iterable<Change>;
  claimantsOf(claim: string): Iterable<Change>;
}

/** Config objects, indexed so that no question costs more as they grow in number. */
export class ObjectSet implements Neighbours {
  readonly #objects = new Map<string, Change>();
  readonly #related = new Map<string, Set<Change>>();

  get(kind: ConfigKind, id: string): Change | undefined {
    return this.#objects.get(keyOfChange({ kind, id }));
  }

  usersOf(kind: ConfigKind, id: string): Iterable<Change> {
    return this.#related.get(keyOfChange({ kind, id })) ?? [];
  }

  claimantsOf(claim: string): Iterable<Change> {
    return this.#related.get(claim) ?? [];
  }

  list(): Change[] {
    return [...this.#objects.values()];
  }

  apply(change: Change): void {
    const key = keyOfChange(change);
    const previous = this.#objects.get(key);
    for (const name of previous ? relatedNames(previous) : []) {
      const related = this.#related.get(name);
      if (related?.delete(previous!) && related.size === 0) this.#related.delete(name);
    }
    if (change.value === undefined) return void this.#objects.delete(key);
    this.#objects.set(key, change);
    for (const name of relatedNames(change))
      this.#related.set(name, (this.#related.get(name) ?? new Set()).add(change));
  }
}

function relatedNames(change: Change): string[] {
  const { references, claims } = relationsOf(change);
  return [...references.map(keyOfChange), ...claims.map(({ name }) => name)];
}
