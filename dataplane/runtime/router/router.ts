import type { Route } from '../../model/model.ts';
import { DEFAULT_ROUTER_MODE, ranksPathFirst, type RouterMode } from '../../model/router-mode.ts';
import { NEEDS_BODY } from '../../proxy/exchange/chain.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { awaitsBody, captureParameters, compileConditions, type Condition, firstUnmet } from './conditions.ts';
import { PathTree } from './path-tree.ts';
import { compilePaths, hasPort, hostsOf, type PathPattern } from './patterns.ts';

/** One path of one route. All of the route's hosts share it. */
export interface Candidate<Value> extends PathPattern {
  readonly id: string;
  readonly priority: number;
  readonly rank: string;
  readonly hosts: readonly string[];
  readonly conditions: readonly Condition[];
  readonly value: Value;
}

type Found<Value> = Candidate<Value> | typeof NEEDS_BODY | undefined;

class HostRoutes<Value> extends PathTree<Candidate<Value>> {
  readonly host: string;

  constructor(host: string) {
    super();
    this.host = host;
  }
}

const ANY_HOST = '';
const ANY_HOST_ONLY = [ANY_HOST];
const SLASH = 47;

/**
 * Finds a request's route. Hosts are tried in the order exact, longest wildcard, none; within each, the exact path and
 * then the longest prefix; within each of those, by priority, rank and id. The first whose conditions hold wins.
 * In the modes that rank the path first, the host decides only after path and priority.
 */
export class Router<Value> {
  readonly #routes = new Map<string, Candidate<Value>[]>();
  readonly #exactHosts = new Map<string, HostRoutes<Value>>();
  /** By what follows the `*`. */
  readonly #wildcardHosts = new Map<string, HostRoutes<Value>>();
  /** How many of those suffixes have each length, so that a look-up tries only lengths in use. */
  readonly #suffixCounts: number[] = [];
  #hostsWithPort = 0;
  readonly #mode: RouterMode;
  readonly isPathFirst: boolean;

  constructor(mode = DEFAULT_ROUTER_MODE) {
    this.#mode = mode;
    this.isPathFirst = ranksPathFirst(mode);
  }

  /** Adds a route, or replaces the one with its id. If it throws a ConfigError, nothing has changed. */
  set(route: Route, inheritedHosts: readonly string[] | undefined, value: Value): void {
    const { id, priority = 0, rank = '' } = route;
    const named = hostsOf(route, inheritedHosts);
    const hosts = named.length === 0 ? ANY_HOST_ONLY : named;
    const paths = compilePaths(route, this.#mode);
    const own = compileConditions(route);
    this.delete(id);
    if (route.status === 0) return;

    const candidates = paths.map(({ written, key, kind, regex, names }) => {
      const conditions = names?.some(Boolean) ? [captureParameters(written, regex!, names), ...own] : own;
      return { written, key, kind, regex, id, priority, rank, hosts, conditions, value };
    });
    this.#routes.set(id, candidates);
    for (const candidate of candidates) {
      this.#update(candidate, (others) => others.toSpliced(placeAfter(others, candidate), 0, candidate));
    }
  }

  delete(id: string): void {
    for (const candidate of this.#routes.get(id) ?? []) {
      this.#update(candidate, (all) => all.toSpliced(all.lastIndexOf(candidate, placeAfter(all, candidate)), 1));
    }
    this.#routes.delete(id);
  }

  /** Also sets the exchange's `matchedPath` and `matchedHost`. Throws if a regular expression or a filter fails. */
  match(exchange: Exchange): Value | typeof NEEDS_BODY | undefined {
    if (this.isPathFirst) return searchByPath(this.#treesFor(exchange), exchange);
    const { host } = exchange;
    const authority = this.#hostsWithPort === 0 ? undefined : `${host}:${portOf(exchange)}`;
    let found = authority === undefined ? undefined : search(this.#exactHosts.get(authority), exchange);
    if (host !== ANY_HOST) found ??= search(this.#exactHosts.get(host), exchange);
    if (authority !== undefined) found ??= this.#searchWildcards(authority, 1, exchange);
    found ??= this.#searchWildcards(host, 0, exchange);
    found ??= search(this.#exactHosts.get(ANY_HOST), exchange);
    return typeof found === 'object' ? found.value : found;
  }

  /** The paths of each route, for explaining. */
  candidates(): Iterable<readonly Candidate<Value>[]> {
    return this.#routes.values();
  }

  candidatesOf(id: string): readonly Candidate<Value>[] {
    return this.#routes.get(id) ?? [];
  }

  /** The routes of each host that fits, in the order in which `match` tries hosts. */
  #treesFor(exchange: Exchange): HostRoutes<Value>[] {
    const { host } = exchange;
    const names = this.#hostsWithPort === 0 ? [host] : [`${host}:${portOf(exchange)}`, host];
    const trees = names.map((name) => (name === ANY_HOST ? undefined : this.#exactHosts.get(name)));
    for (const name of names) {
      const shortest = name === host ? 0 : 1;
      for (let length = Math.min(name.length, this.#suffixCounts.length - 1); length >= shortest; length--) {
        if (this.#suffixCounts[length] !== 0) trees.push(this.#wildcardHosts.get(name.slice(name.length - length)));
      }
    }
    trees.push(this.#exactHosts.get(ANY_HOST));
    return trees.filter((tree) => tree !== undefined);
  }

  #searchWildcards(name: string, shortest: number, exchange: Exchange): Found<Value> {
    const counts = this.#suffixCounts;
    let found: Found<Value>;
    for (let length = Math.min(name.length, counts.length - 1); length >= shortest && found === undefined; length--) {
      if (counts[length] !== 0) found = search(this.#wildcardHosts.get(name.slice(name.length - length)), exchange);
    }
    return found;
  }

  #update({ hosts, key, kind }: Candidate<Value>, change: (items: Candidate<Value>[]) => Candidate<Value>[]): void {
    for (const host of hosts) {
      const wildcard = host.startsWith('*');
      const table = wildcard ? this.#wildcardHosts : this.#exactHosts;
      const name = wildcard ? host.slice(1) : host;
      const sizeBefore = table.size;
      const routes = table.get(name) ?? new HostRoutes<Value>(host);
      routes.update(key, kind === 'exact', change);
      if (routes.isEmpty) table.delete(name);
      else table.set(name, routes);
      if (hasPort(host)) this.#hostsWithPort += table.size - sizeBefore;
      if (wildcard) this.#countSuffix(name.length, table.size - sizeBefore);
    }
  }

  #countSuffix(length: number, difference: number): void {
    const counts = this.#suffixCounts;
    while (counts.length <= length) counts.push(0);
    counts[length]! += difference;
    while (counts.at(-1) === 0) counts.pop();
  }
}

/** The port that the client asked for, which a load balancer may have mapped to another. */
export function portOf({ headers, scheme }: Exchange): string {
  return /:0*(\d+)$/.exec(headers.get('host') ?? '')?.[1] ?? (scheme === 'https' ? '443' : '80');
}

function search<Value>(routes: HostRoutes<Value> | undefined, exchange: Exchange): Found<Value> {
  if (routes === undefined) return undefined;
  const found = routes.search(exchange.path, 0, exchange, pick<Value>);
  if (typeof found === 'object') {
    exchange.matchedPath = found.written;
    exchange.matchedHost = routes.host === ANY_HOST ? undefined : routes.host;
  }
  return found;
}

function searchByPath<Value>(trees: HostRoutes<Value>[], exchange: Exchange): Value | typeof NEEDS_BODY | undefined {
  if (trees.length <= 1) {
    const found = search(trees[0], exchange);
    return typeof found === 'object' ? found.value : found;
  }
  const entries: { candidate: Candidate<Value>; host: string }[] = [];
  for (const tree of trees) {
    tree.search(exchange.path, 0, tree.host, (candidates, host) => {
      for (const candidate of candidates) entries.push({ candidate, host });
    });
  }
  // The sort is stable, so ties keep the order of the hosts, and within a host their own.
  entries.sort((a, b) => comparePaths(a.candidate, b.candidate));
  const candidates = entries.map(({ candidate }) => candidate);
  const found = pick(candidates, exchange);
  if (typeof found !== 'object') return found;
  const { host } = entries[candidates.indexOf(found)]!;
  exchange.matchedPath = found.written;
  exchange.matchedHost = host === ANY_HOST ? undefined : host;
  return found.value;
}

/** Below zero when `a` goes first, and zero when neither path nor priority decides. */
export function comparePaths<Value>(a: Candidate<Value>, b: Candidate<Value>): number {
  return (
    Number(b.kind === 'exact') - Number(a.kind === 'exact') ||
    b.key.length - a.key.length ||
    b.priority - a.priority ||
    detailOf(b) - detailOf(a)
  );
}

/** As in APISIX, the longer of two `uri`s with one key goes first, so `/api/*` does not hide a wildcard below it. */
function detailOf({ kind, written }: PathPattern): number {
  return kind === 'wildcard' ? written.length : 0;
}

function pick<Value>(candidates: readonly Candidate<Value>[], exchange: Exchange): Found<Value> {
  const { path } = exchange;
  for (const candidate of candidates) {
    if (!fitsRest(candidate, path)) continue;
    const unmet = firstUnmet(candidate.conditions, exchange);
    if (unmet === undefined) return candidate;
    if (awaitsBody(unmet, exchange)) return NEEDS_BODY;
  }
  return undefined;
}

/** Whether a path that starts with the pattern's key is one of its own. */
export function fitsRest({ key, kind, regex }: PathPattern, path: string): boolean {
  if (kind === 'segments' && key.length < path.length && path.charCodeAt(key.length) !== SLASH) return false;
  return regex === undefined || regex.test(path);
}

/** The index of the first of `sorted` that `candidate` beats. */
function placeAfter<Value>(sorted: readonly Candidate<Value>[], candidate: Candidate<Value>): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (beats(candidate, sorted[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function beats<Value>(a: Candidate<Value>, b: Candidate<Value>): boolean {
  const order = comparePaths(a, b);
  return order === 0 ? outranks(a, b) : order < 0;
}

/** Which of two routes wins where their paths are alike. */
export function outranks<Value>(a: Candidate<Value>, b: Candidate<Value>): boolean {
  if (a.priority !== b.priority) return a.priority > b.priority;
  return a.rank === b.rank ? a.id < b.id : a.rank < b.rank;
}
