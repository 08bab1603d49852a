import type { Reply } from '../../sdk/exchange.ts';
import { EMPTY_CHAIN } from './chain.ts';
import type { LiveExchange } from './exchange.ts';

/** Runs the error filters. A route's own run also when a global rule refused before its chain was entered. */
export function filterError(
  exchange: LiveExchange,
  given: Reply,
  onError: (plugin: string, error: unknown) => void,
): Reply {
  const { globalChain, chain, backendChain, route } = exchange;
  const own = chain === EMPTY_CHAIN && route?.fault === undefined ? (route?.chain ?? chain) : chain;
  let reply = given;
  for (const { errorFilter } of [globalChain, own, backendChain]) {
    for (const { plugin, run } of errorFilter) {
      try {
        const filtered = run(exchange, reply);
        if (filtered) reply = { ...filtered, status: reply.status };
      } catch (error) {
        // The client is being refused already, and the first reason is the one that it needs.
        onError(plugin, error);
      }
    }
  }
  return reply;
}
