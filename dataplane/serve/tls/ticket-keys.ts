import { createHmac } from 'node:crypto';
import type { Listener, Ssl } from '../../model/model.ts';

/**
 * The keys of session tickets, which every worker with the same `seed` derives alike, so that a client resumes its
 * session at whichever it reaches. They follow the config, so a session resumes only under the rules it began under.
 */
export function ticketKeysFor(seed: string, listener: Listener, shown: Ssl[]): Buffer {
  // Node wants 48 bytes.
  return createHmac('sha384', seed)
    .update(JSON.stringify([listener, shown]))
    .digest();
}
