/** nginx's choice among locations, as conditions on the requests that one route would take. */
import type { Expression, Route } from '../../../../dataplane/index.ts';
import { escapeRegex } from '../patterns.ts';
import type { Location } from './block.ts';

export interface Contender {
  location: Location;
  conditions: Expression;
}

const isPrefix = ({ kind }: Location): boolean => kind === 'prefix' || kind === 'decisive';
const startsWith = ({ pattern }: Location): string => `^${escapeRegex(pattern)}`;

/**
 * The locations that can win a request from `route`, in the order to try them: exact ones, then the longest prefix if it
 * has `^~`, then regular expressions as they were written, then the longest prefix.
 */
export function contendersFor(route: Partial<Route>, locations: Location[]): Contender[] {
  const { type, value } = route.paths?.[0] ?? { type: 'prefix', value: route.uris?.[0]?.replace(/\*$/, '') ?? '/' };
  const stem = type === 'regex' ? '' : value.replace(/(?<=.)\/$/, '');
  const exact = locations
    .filter(
      ({ kind, pattern }) => kind === 'exact' && (type === 'exact' ? pattern === value : pattern.startsWith(stem)),
    )
    .map((location) => ({ location, conditions: [['uri', '==', location.pattern]] }));
  if (type === 'exact') return exact;

  const prefixes = locations
    .filter((location) => isPrefix(location) && location.pattern.startsWith(stem))
    .sort((left, right) => right.pattern.length - left.pattern.length);
  const decisive = prefixes
    .filter(({ kind }) => kind === 'decisive')
    .map((location) => {
      const longer = prefixes.filter((other) => other.kind === 'prefix' && other.pattern.startsWith(location.pattern));
      const conditions = [
        ['uri', '~~', startsWith(location)],
        ...longer.map((other) => ['uri', '!', '~~', startsWith(other)]),
      ];
      return { location, conditions };
    });
  const regexes = locations
    .filter(({ kind }) => kind === 'regex')
    .map((location) => ({ location, conditions: [['uri', '~~', location.pattern]] }));
  // A route that is itself a regular expression comes after the others, but before any plain prefix.
  const plain = (type === 'regex' ? [] : prefixes)
    .filter(({ kind }) => kind === 'prefix')
    .map((location) => ({ location, conditions: [['uri', '~~', startsWith(location)]] }));
  return [...exact, ...decisive, ...regexes, ...plain];
}
