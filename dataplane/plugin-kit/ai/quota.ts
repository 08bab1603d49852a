import { type Exchange, type Reply, Slot } from '../../sdk/index.ts';

/**
 * Gives the reply that refuses a request, if its quota is spent. It is asked once without an instance, and then for
 * each instance that is about to be called.
 */
export type Quota = (exchange: Exchange, instance?: string) => Promise<Reply | undefined>;

/** ai-rate-limiting leaves its check here, since only the proxy knows which instances a request comes to. */
export const QUOTAS = new Slot<readonly Quota[]>();

export async function refusalByQuota(exchange: Exchange, instance?: string): Promise<Reply | undefined> {
  for (const quota of exchange.get(QUOTAS) ?? []) {
    const refusal = await quota(exchange, instance);
    if (refusal !== undefined) return refusal;
  }
  return undefined;
}
