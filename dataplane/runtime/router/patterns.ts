import { isIPv6 } from 'node:net';
import { ConfigError, withinField } from '../../model/error.ts';
import type { PathMatch, Route } from '../../model/model.ts';
import { DEFAULT_ROUTER_MODE, type RouterMode } from '../../model/router-mode.ts';
import { compileRegex, type Regex } from '../../sdk/regex.ts';
import { parseUri } from './uri-syntax.ts';

/** One of a route's paths, as the path tree files it. */
export interface PathPattern {
  /** As the route spells it. */
  readonly written: string;
  /** The whole path when `kind` is exact, and otherwise what the path starts with. */
  readonly key: string;
  /** `segments` is a prefix that a slash or the end of the path must follow. `wildcard` is a `uri` that needs `regex`. */
  readonly kind: 'exact' | 'prefix' | 'segments' | 'wildcard';
  readonly regex: Regex | undefined;
}

interface CompiledPath extends PathPattern {
  /** What the groups of a wildcard's `regex` are called. */
  readonly names?: readonly string[];
}

export function compilePaths(route: Route, mode = DEFAULT_ROUTER_MODE): CompiledPath[] {
  const patterns = [
    ...listOf(route.uri, route.uris).map((uri) => fromUri(uri, mode)),
    ...(route.paths ?? []).map((path, index) => withinField(`paths[${index}].value`, () => fromPathMatch(path))),
  ];
  if (patterns.length === 0) throw new ConfigError('a route needs uri, uris or paths', 'uri');
  return patterns;
}

/** The route's own hosts, or else those it inherits, in lower case and each once. None means any host. */
export function hostsOf(route: Route, inherited: readonly string[] | undefined): string[] {
  const own = listOf(route.host, route.hosts);
  const hosts = own.length > 0 ? own : (inherited ?? []);
  const bad = hosts.find((host) => host === '' || host.includes('*', 1));
  if (bad !== undefined) {
    const reason = `${JSON.stringify(bad)} is not a host name; a * may stand only at the start of one`;
    throw new ConfigError(reason, bad === route.host ? 'host' : `hosts[${(route.hosts ?? hosts).indexOf(bad)}]`);
  }
  return [...new Set(hosts.map(asRequested))];
}

export function hasPort(host: string): boolean {
  return /:\d+$/.test(host);
}

/** A request's host is in lower case, has no final dot, and has brackets if it is an IPv6 address. */
function asRequested(host: string): string {
  return (isIPv6(host) ? `[${host}]` : host.replace(/(?<=[^*])\.(?=(?::\d+)?$)/, '')).toLowerCase();
}

function listOf(one: string | undefined, many: string[] = []): string[] {
  return one === undefined ? many : [one, ...many];
}

function fromUri(written: string, mode: RouterMode): CompiledPath {
  const { key, isExact, source, names } = parseUri(written, mode);
  if (source === undefined) return { written, key, kind: isExact ? 'exact' : 'prefix', regex: undefined };
  return { written, key, kind: 'wildcard', regex: compileRegex(source, { dotAll: true }), names };
}

function fromPathMatch({ type, value: written }: PathMatch): PathPattern {
  if (type === 'regex') return { written, key: '/', kind: 'prefix', regex: compileRegex(written) };
  if (!written.startsWith('/')) throw new ConfigError(`${JSON.stringify(written)} must start with /`);
  if (type === 'exact') return { written, key: written, kind: 'exact', regex: undefined };
  if (written === '/') return { written, key: written, kind: 'prefix', regex: undefined };
  return { written, key: written.endsWith('/') ? written.slice(0, -1) : written, kind: 'segments', regex: undefined };
}
