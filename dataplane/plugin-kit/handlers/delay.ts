import { setTimeout } from 'node:timers/promises';
import { type Exchange, MAX_TIMER_MS } from '../../sdk/index.ts';

/** Waits, or ends early when the exchange does, so that a client who leaves keeps no timer behind. */
export function delay(exchange: Exchange, milliseconds: number): Promise<undefined> {
  return setTimeout(Math.min(milliseconds, MAX_TIMER_MS), undefined, { signal: exchange.signal }).catch(
    () => undefined,
  );
}
