import { setTimeout as delay } from 'node:timers/promises';
import type { HttpResponse } from '../../sdk/index.ts';

/** The statuses that OTLP/HTTP calls retryable. It forbids retrying any other. */
const RETRYABLE = new Set([429, 502, 503, 504]);
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;
/** How long one batch is tried, as in the OpenTelemetry Collector's own exporters. */
export const MAX_RETRY_TIME_MS = 300_000;

/**
 * Sends one batch until the collector takes it, and rejects with the last reason when it is lost. Once `hurry` aborts
 * there is no more waiting, only a last try.
 */
export async function deliver(post: () => Promise<HttpResponse>, hurry: AbortSignal): Promise<void> {
  const deadline = performance.now() + MAX_RETRY_TIME_MS;
  for (let failures = 0; ; failures++) {
    const isLast = hurry.aborted;
    const answer = await post().catch((error: unknown) => error as Error);
    if (!(answer instanceof Error) && answer.status < 300) return;
    const failure = answer instanceof Error ? answer : new Error(`the collector answered ${answer.status}`);
    const backoffMs = Math.min(FIRST_WAIT_MS * 2 ** failures, LONGEST_WAIT_MS) * (0.8 + Math.random() * 0.4);
    const waitMs = Math.max(backoffMs, answer instanceof Error ? 0 : retryAfterMs(answer));
    const mayRetry = answer instanceof Error || RETRYABLE.has(answer.status);
    if (!mayRetry || isLast || performance.now() + waitMs > deadline) throw failure;
    await delay(waitMs, undefined, { signal: hurry, ref: false }).catch(() => {});
  }
}

function retryAfterMs({ headers }: HttpResponse): number {
  const value = headers.get('retry-after') ?? '';
  return /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now() || 0;
}
