import { KINDS } from '../kinds.ts';
import { keyOf, refOf, type Resource, type ResourceEvent } from '../resource.ts';
import type { Problem, TranslateOptions } from '../translate/contract.ts';
import { Translator } from '../translate/translator.ts';
import { verdictOn, type Verdict } from './verdict.ts';

/** No problem depends on endpoints or pods, which are most of a cluster's objects and changes. */
export const REVIEWED_KINDS = KINDS.filter(({ kind }) => kind !== 'EndpointSlice' && kind !== 'Pod');

/** Tries objects in a translation of the cluster that is its own, and that nothing is published from. */
export class Reviewer {
  readonly #translator: Translator;
  readonly #resources = new Map<string, Resource>();
  readonly #problems = new Map<string, Problem[]>();

  constructor(options: TranslateOptions) {
    this.#translator = new Translator(options);
  }

  /** Follows the cluster. */
  update(events: readonly ResourceEvent[]): void {
    for (const { ref, resource } of events) {
      if (resource === undefined) this.#resources.delete(keyOf(ref));
      else this.#resources.set(keyOf(ref), resource);
    }
    for (const { ref, problems } of this.#translator.update(events).reports) {
      if (problems.length === 0) this.#problems.delete(keyOf(ref));
      else this.#problems.set(keyOf(ref), problems);
    }
  }

  /** `replaced` is what the API server holds, which the watch may not have brought yet. */
  review(candidate: Resource, replaced?: Resource): Verdict {
    const ref = refOf(candidate);
    const watched = this.#resources.get(keyOf(ref));
    const problemsOf = (resource: Resource): Problem[] => {
      this.update([{ ref, resource }]);
      return this.#problems.get(keyOf(ref)) ?? [];
    };
    try {
      const stored = replaced === undefined ? [] : problemsOf(replaced);
      return verdictOn(problemsOf(candidate), stored);
    } finally {
      this.update([{ ref, resource: watched }]);
    }
  }
}
