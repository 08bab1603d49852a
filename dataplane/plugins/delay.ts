import { setTimeout } from 'node:timers/promises';
import type { Exchange } from '../sdk/index.ts';

/** A timer set for longer would fire at once. */
const LONGEST_MS = 2 ** 31 - 1;

/** Waits, or ends early when the exchange does, so that a client who leaves keeps no timer behind. */
export function delay(exchange: Exchange, milliseconds: number): Promise<undefined> {
  return setTimeout(Math.min(milliseconds, LONGEST_MS), undefined, { signal: exchange.signal }).catch(() => undefined);
}
