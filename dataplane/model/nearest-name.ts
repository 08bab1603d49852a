import { distance } from 'fastest-levenshtein';
import { ConfigError } from './error.ts';
import { textOf, UNKNOWN_FIELD, type ProblemDetails } from './problem.ts';

/** The known name that `name` is most likely a typo for, if any is close. */
export function nearestName(name: string, known: Iterable<string>): string | undefined {
  const wanted = simplify(name);
  let nearest: string | undefined;
  let bound = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(wanted, simplify(candidate));
    // Of two names equally far, one of the same length is the likelier: swapped letters count as two edits.
    const score = edits + (simplify(candidate).length === wanted.length ? 0 : 0.5);
    if (score < bound && edits < wanted.length) [nearest, bound] = [candidate, score];
  }
  return nearest;
}

/** The details for a problem about an unknown name. Empty when no known name is close. */
export function didYouMean(name: string, known: Iterable<string>): ProblemDetails {
  const meant = nearestName(name, known);
  return meant === undefined ? {} : { meant, suggestion: `did you mean "${meant}"?` };
}

/** Says that `name` is an unknown `noun`, with the nearest known name. */
export function unknownName(noun: string, name: string, known: Iterable<string>): string {
  return textOf({ message: `unknown ${noun}`, ...didYouMean(name, known) });
}

/** For the key `name`, which stands at `field` and is none of `known`. */
export function unknownFieldError(field: string, name: string, known: Iterable<string>): ConfigError {
  return new ConfigError('unknown field', field, { code: UNKNOWN_FIELD, ...didYouMean(name, known) });
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}
