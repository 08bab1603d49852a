import { type Exchange, type Reply, Slot } from '../../sdk/index.ts';

/**
 * Gives the reply that refuses a request, if its quota is spent. It is asked once without an instance, and then for
 * each instance that is about to be called.
 */
export type QuotaCheck = (exchange: Exchange, instance?: string) => Promise<Reply | undefined>;

const CHECKS = new Slot<readonly QuotaCheck[]>();

/** Leaves a check for the proxy to run, since only it knows which instances a request comes to. */
export function addQuotaCheck(exchange: Exchange, check: QuotaCheck): void {
  exchange.set(CHECKS, [...(exchange.get(CHECKS) ?? []), check]);
}

export async function refusalByQuota(exchange: Exchange, instance?: string): Promise<Reply | undefined> {
  for (const check of exchange.get(CHECKS) ?? []) {
    const refusal = await check(exchange, instance);
    if (refusal !== undefined) return refusal;
  }
  return undefined;
}
