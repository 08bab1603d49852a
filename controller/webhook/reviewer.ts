import { keyOf, refOf, type Resource, type ResourceEvent, type ResourceRef } from '../resource.ts';
import type { Problem, TranslateOptions } from '../translate/contract.ts';
import { Translator } from '../translate/translator.ts';
import { verdictOn, type Verdict } from './verdict.ts';

/** No problem depends on endpoints or pods, which are most of a cluster's objects and changes. */
export function isReviewed(kind: string): boolean {
  return kind !== 'EndpointSlice' && kind !== 'Pod';
}

/** Tries objects in a translation of the cluster that is its own, and that nothing is published from. */
export class Reviewer {
  readonly #translator: Translator;
  readonly #resources = new Map<string, Resource>();
  readonly #problems = new Map<string, Problem[]>();

  constructor(options: TranslateOptions) {
    this.#translator = new Translator(options);
  }

  uses(ref: ResourceRef): boolean {
    return this.#translator.uses(ref);
  }

  /** Follows the cluster. Returns the resources that were asked for and not found. */
  update(events: readonly ResourceEvent[]): ResourceRef[] {
    for (const { ref, resource } of events) {
      if (resource === undefined) this.#resources.delete(keyOf(ref));
      else this.#resources.set(keyOf(ref), resource);
    }
    const missing = this.#translator.evaluate(events);
    for (const { ref, problems } of this.#translator.commit().reports) {
      if (problems.length === 0) this.#problems.delete(keyOf(ref));
      else this.#problems.set(keyOf(ref), problems);
    }
    return missing;
  }

  /**
   * `replaced` is what the API server holds, which the watch may not have brought yet. What was asked for and not found
   * is added to `missing`.
   */
  review(candidate: Resource, replaced?: Resource, missing: ResourceRef[] = []): Verdict {
    const ref = refOf(candidate);
    const watched = this.#resources.get(keyOf(ref));
    const problemsOf = (resource: Resource): Problem[] => {
      missing.push(...this.update([{ ref, resource }]));
      return this.#problems.get(keyOf(ref)) ?? [];
    };
    try {
      const stored = replaced === undefined ? [] : problemsOf(replaced);
      return verdictOn(problemsOf(candidate), stored);
    } finally {
      missing.push(...this.update([{ ref, resource: watched }]));
    }
  }
}
