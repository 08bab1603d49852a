import type { Routing } from '../exchange/chain.ts';
import type { LiveExchange } from '../exchange/exchange.ts';
import { normalisePath } from '../exchange/target.ts';

const SLASH = 47;

export function hasLeadingSlashes({ target }: LiveExchange): boolean {
  return target.charCodeAt(1) === SLASH;
}

/**
 * Matches a request whose path starts with `//`. A backend that parses its target as a URL reads `//x/admin` as the host
 * `x` and the path `/admin`. So the slashes are forwarded only if that reading leads to the same route, and else merged.
 */
export function matchBothReadings(exchange: LiveExchange, routing: Routing): ReturnType<Routing['match']> {
  const { path, upstreamPath, target } = exchange;
  exchange.path = normalisePath(upstreamPath.replace(/^\/+[^/]*\/?/, '/')).path;
  const asUrl = routing.match(exchange);
  exchange.path = path;
  exchange.matchedPath = exchange.matchedHost = undefined;
  const route = routing.match(exchange);
  if (typeof route === 'object' && route === asUrl)
    exchange.upstreamPath = upstreamPath.replace(/^\/+/, /^\/+/.exec(target)![0]);
  return route;
}
