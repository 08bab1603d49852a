import { distance } from 'fastest-levenshtein';

const simplify = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');
const lettersOf = (name: string): string => [...name].sort().join('');

/**
 * The known name that `name` differs from by one letter, one swap, or only in case and punctuation. It is stricter than
 * `nearestName`, for places where an unknown name may well be meant.
 */
export function typoOf(name: string, known: Iterable<string>): string | undefined {
  const given = simplify(name);
  return [...known].find((candidate) => {
    const wanted = simplify(candidate);
    const edits = distance(given, wanted);
    return edits <= 1 || (edits === 2 && lettersOf(given) === lettersOf(wanted));
  });
}
