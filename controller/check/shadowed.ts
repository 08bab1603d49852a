import { type Change, nameOfSubject, type Route, type Subject } from '../../dataplane/index.ts';
import { formatLocation } from '../sources/files/diagnostic.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import { locateSubject, placeOf } from '../sources/files/subjects.ts';
import { warningAt } from '../translate/conditions.ts';
import { type Finding, findingAt } from './finding.ts';

export interface Shadowed {
  route: Route;
  by: Route[];
}

const subjectOf = ({ id, origin }: Route): Subject => ({ kind: 'routes', id, origin });
const ruleOf = (route: Route): string => nameOfSubject(subjectOf(route));

/** One finding for each rule. A rule may make several routes, of which only some are hidden. */
export function describeShadows(
  files: FileSet,
  config: readonly Change[],
  shadows: Shadowed[],
  where: string,
): Finding[] {
  const rules = new Map<string, Shadowed[]>();
  for (const shadow of shadows) {
    const rule = ruleOf(shadow.route);
    // A rule that says the same thing twice loses no request.
    if (shadow.by.some((other) => ruleOf(other) !== rule)) rules.set(rule, [...(rules.get(rule) ?? []), shadow]);
  }
  const hidden = new Set(shadows.map(({ route }) => route.id));
  const reachable = new Set(
    config.flatMap(({ kind, id, value }) => (kind === 'routes' && value && !hidden.has(id) ? ruleOf(value) : [])),
  );

  return [...rules].flatMap(([rule, parts]) => {
    const { route, by } = parts[0]!;
    const place = placeOf(files, subjectOf(route));
    if (place === undefined) return [];
    const takers = by.slice(0, 3).map((taker) => {
      const location = locateSubject(files, subjectOf(taker));
      return location ? `${ruleOf(taker)} (${formatLocation(location)})` : ruleOf(taker);
    });
    const what = reachable.has(rule) ? `its match for ${pathsOf(route)} can never apply` : 'it can never match';
    const message = `${what}${where}: every such request goes first to ${takers.join(' or ')}${by.length > 3 ? ' or another' : ''}`;
    return findingAt(place, warningAt('Shadowed', route.origin?.field ?? '', message));
  });
}

function pathsOf({ uri, uris = [], paths = [] }: Route): string {
  return [uri ?? [], uris, paths.map(({ value }) => value)].flat().join(', ');
}
