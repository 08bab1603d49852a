import type { Exchange, Slot } from '../../sdk/exchange.ts';
import { HeaderList } from '../../wire/message/headers.ts';

type Actions =
  'memory' | 'readBody' | 'setBody' | 'limitBody' | 'watchBody' | 'setResponseHeader' | 'watchResponseBody' | 'signal';

/**
 * A request without anything that the route's plugins may have written, for the variables of a consumer that the route
 * does not trust. Headers and the body are left out whole, since what the client sent of them is not kept.
 */
export function clientViewOf(exchange: Exchange): Exchange {
  const { target, originalPath } = exchange;
  const mark = target.indexOf('?');
  // Its own, because the exchange's slots hold parsed cookies, arguments and bodies.
  const slots = new Map<Slot<unknown>, unknown>();
  const view: Omit<Exchange, Actions> = {
    connection: exchange.connection,
    listenerId: exchange.listenerId,
    httpVersion: exchange.httpVersion,
    scheme: exchange.scheme,
    startedAt: exchange.startedAt,
    clientAddress: exchange.clientAddress,
    clientPort: exchange.clientPort,
    method: exchange.method,
    host: exchange.host,
    route: exchange.route,
    matchedPath: exchange.matchedPath,
    matchedHost: exchange.matchedHost,
    identity: exchange.identity,
    target,
    originalPath,
    path: originalPath,
    upstreamPath: originalPath,
    query: mark === -1 ? '' : target.slice(mark + 1),
    headers: new HeaderList(),
    body: undefined,
    bodyLength: 0,
    variables: new Map(),
    customVariable: () => undefined,
    upstream: undefined,
    upstreamHost: undefined,
    attempts: [],
    response: undefined,
    failure: undefined,
    bytesReceived: 0,
    bytesSent: 0,
    bodyBytesSent: 0,
    get: <Value>(slot: Slot<Value>) => slots.get(slot) as Value | undefined,
    set: (slot, value) => void slots.set(slot, value),
  };
  // Variables only read, so they call none of the actions.
  return view as Exchange;
}
