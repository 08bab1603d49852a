import type { Reference } from '../../model/model.ts';

/** Which objects, by id, name each object of another kind. The one named need not exist. */
export class Dependants {
  readonly #byTarget = new Map<string, Set<string>>();

  of(target: string): Iterable<string> {
    return this.#byTarget.get(target) ?? [];
  }

  move(dependant: string, from: Reference | undefined, to: Reference | undefined): void {
    if (from === to) return;
    if (from !== undefined) {
      const dependants = this.#byTarget.get(String(from));
      dependants?.delete(dependant);
      if (dependants?.size === 0) this.#byTarget.delete(String(from));
    }
    if (to !== undefined)
      this.#byTarget.set(String(to), (this.#byTarget.get(String(to)) ?? new Set<string>()).add(dependant));
  }
}
