/** How a request stands to a host or a path that the router did not choose. */
import { distance } from 'fastest-levenshtein';
import { hasPort, type PathPattern } from '../../runtime/router/patterns.ts';
import { fitsRest, portOf } from '../../runtime/router/router.ts';
import type { Exchange } from '../../sdk/exchange.ts';

const MAX_SLIPS = 2;
/** In a shorter name, two edits make another word. */
const CHARACTERS_PER_SLIP = 3;

export function hostFits(host: string, exchange: Exchange): boolean {
  const name = hasPort(host) ? `${exchange.host}:${portOf(exchange)}` : exchange.host;
  return host === '' || (host.startsWith('*') ? name.endsWith(host.slice(1)) : name === host);
}

export function pathFits(pattern: PathPattern, path: string): boolean {
  return (pattern.kind === 'exact' ? path === pattern.key : path.startsWith(pattern.key)) && fitsRest(pattern, path);
}

export function isSlipFor(given: string, written: string): boolean {
  const allowed = Math.min(MAX_SLIPS, Math.floor((written.length - 1) / CHARACTERS_PER_SLIP));
  if (Math.abs(given.length - written.length) > allowed) return false;
  const edits = distance(given, written);
  // Two swapped letters are two edits, but one typo.
  const isSwap = edits === 2 && [...given].sort().join('') === [...written].sort().join('');
  return (isSwap ? 1 : edits) <= allowed;
}

/** Why a path that does not fit is almost right; undefined when it is simply another. */
export function describePathTypo(pattern: PathPattern, path: string): string | undefined {
  const { written, key, kind, regex } = pattern;
  if (kind === 'wildcard') {
    return key.length > 1 && path.startsWith(key) ? `the path does not match the pattern ${written}` : undefined;
  }
  if (regex !== undefined) {
    const stem = /^\^?(?:\(\?:)?(\/[\w-]+)/.exec(written)?.[1];
    return stem !== undefined && path.startsWith(stem) ? `the path does not match the pattern ${written}` : undefined;
  }
  if (pathFits({ ...pattern, key: key.toLowerCase() }, path.toLowerCase()))
    return `its path ${written} differs in case`;
  if (key === `${path}/`) return `its path ${written} needs the final slash`;
  if (kind === 'exact' && path === `${key}/`) return `its path ${written} is exact, and has no final slash`;
  if (kind === 'exact' && path.startsWith(key.endsWith('/') ? key : `${key}/`)) {
    return `its path ${written} is exact, and takes nothing below it`;
  }
  if (kind === 'segments' && path.startsWith(key)) return `its prefix ${written} takes whole segments only`;
  const segments = key.replace(/\/$/, '').split('/');
  const given = kind === 'exact' ? path.split('/') : path.split('/').slice(0, segments.length);
  const differing = segments.flatMap((segment, index) => (segment === given[index] ? [] : [index]));
  const [index] = differing;
  const isSlip =
    given.length === segments.length && differing.length === 1 && isSlipFor(given[index!]!, segments[index!]!);
  return isSlip
    ? `its path is ${written}, with "${segments[index!]}" where the request has "${given[index!]}"`
    : undefined;
}
