import { REROUTES } from '../../sdk/reroute.ts';
import { RESPONSE_INTERCEPTOR } from '../../sdk/taps.ts';
import { EMPTY_CHAIN, NEEDS_BODY, type Routing } from '../exchange/chain.ts';
import type { LiveExchange } from '../exchange/exchange.ts';
import { errorReply } from '../exchange/replies.ts';

/** As in nginx. */
const MAX_REROUTES = 10;
const CYCLE = `the request was rerouted more than ${MAX_REROUTES} times`;

/** Gives the exchange the route that it matches now, or none, and calls `proceed` unless the exchange has ended. */
export function matchAgain(exchange: LiveExchange, routing: Routing, proceed: () => void): void {
  const count = (exchange.get(REROUTES) ?? 0) + 1;
  if (count > MAX_REROUTES) return exchange.fail(errorReply(500, CYCLE), CYCLE);
  const route = routing.match(exchange);
  if (route === NEEDS_BODY) {
    exchange
      .readBody()
      .then(() => exchange.response === undefined && matchAgain(exchange, routing, proceed))
      .catch((error: unknown) => exchange.failInPlugin('router', error));
    return;
  }
  // The old route's plugins may have changed what the new one's guards judge, such as the client's address.
  const namespace = exchange.route?.config.origin?.namespace;
  const isReachable = namespace === undefined || route?.config.origin?.namespace === namespace;
  exchange.set(REROUTES, count);
  exchange.route = isReachable ? route : undefined;
  exchange.chain = EMPTY_CHAIN;
  exchange.set(RESPONSE_INTERCEPTOR, undefined);
  exchange.identity = exchange.upstream = exchange.upstreamHost = undefined;
  proceed();
}
