/** What a consumer that one namespace defines may do on the routes of another. */
import type { Consumer, Origin, RouteSelector } from './model.ts';

/** The plugins that only count requests. */
export const RATE_LIMITS: readonly string[] = ['limit-count', 'limit-req', 'limit-conn', 'ai-rate-limiting'];

/**
 * The plugins that a consumer keeps on a route that does not trust it. Each can only refuse the consumer's own
 * requests, and reads the request only through variables, or not at all.
 */
export const CONSUMER_LIMITS: ReadonlySet<string> = new Set([
  ...RATE_LIMITS,
  'ai-model-restriction',
  'client-control',
  'ip-restriction',
  'consumer-restriction',
  'acl',
]);

export function selects({ namespace, kind, name }: RouteSelector, route: RouteSelector | undefined): boolean {
  return (
    (namespace === undefined || namespace === route?.namespace) &&
    (kind === undefined || kind === route?.kind) &&
    (name === undefined || name === route?.name)
  );
}

/** A consumer of no namespace, or of the Gateway's, is the operator's, and every route trusts it. */
export function isTrusted(consumer: Consumer, by: Origin | undefined, gatewayNamespace: string | undefined): boolean {
  const home = consumer.origin?.namespace;
  if (home === undefined || home === gatewayNamespace || home === by?.namespace) return true;
  return consumer.trusted_by?.some((selector) => selects(selector, by)) ?? false;
}
