import { distance } from 'fastest-levenshtein';

/** The known name that `name` is most likely a slip for, if any is close. */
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

/** Says that `name` is an unknown `noun`, with the nearest known name. */
export function unknownName(noun: string, name: string, known: Iterable<string>): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? `unknown ${noun}` : `unknown ${noun}; did you mean "${nearest}"?`;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}
