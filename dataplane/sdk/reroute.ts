import { type Exchange, type Reply, Slot } from './exchange.ts';

/**
 * Return this from the rewrite phase of a route's plugin to have the request matched again, as it now stands. All of the
 * new route's plugins run, and the old route's no longer do; global rules do not run twice. A route that comes from a
 * Kubernetes namespace can pass a request only to another of that namespace.
 */
export const REROUTE: Reply = Object.freeze({ status: 500 });

/** How often the request has been matched again. */
export const REROUTES = new Slot<number>();

/** Whether a plugin has sent this request through the router again. */
export function isRerouted(exchange: Exchange): boolean {
  return exchange.get(REROUTES) !== undefined;
}
