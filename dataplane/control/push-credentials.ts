import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf, systemReason } from '../model/error.ts';

const POLL_MS = 2000;

export interface PushCredentials {
  token: string;
  /** Plain HTTP when absent. */
  tls?: { cert: string; key: string };
}

function readFolder(folder: string): Required<PushCredentials> {
  const read = (name: string): string => {
    try {
      return readFileSync(join(folder, name), 'utf8');
    } catch (error) {
      throw new Error(`cannot read ${join(folder, name)}: ${systemReason(error)}`, { cause: error });
    }
  };
  return { token: read('token').trim(), tls: { cert: read('tls.crt'), key: read('tls.key') } };
}

/** From the files `token`, `tls.crt` and `tls.key`. */
export function readCredentials(folder: string): Required<PushCredentials> {
  let credentials = readFolder(folder);
  // The files are replaced together, but could have been between two of the reads.
  const again = readFolder(folder);
  if (!isDeepStrictEqual(credentials, again)) credentials = readFolder(folder);
  if (credentials.token === '') throw new Error(`${join(folder, 'token')} is empty`);
  try {
    createSecureContext(credentials.tls);
  } catch (error) {
    throw new Error(`tls.crt and tls.key in ${folder} are not a certificate and its key: ${messageOf(error)}`);
  }
  return credentials;
}

/** Calls `renew` when the files change. Files that cannot be used change nothing. Returns a function that stops it. */
export function followCredentials(
  folder: string,
  initial: PushCredentials,
  renew: (credentials: PushCredentials) => void,
  { log, pollMs = POLL_MS }: { log: Logger; pollMs?: number },
): () => void {
  let current = initial;
  let complaint: string | undefined;
  const timer = setInterval(() => {
    try {
      if (!isDeepStrictEqual(readFolder(folder), current)) {
        renew((current = readCredentials(folder)));
        log.info('took up renewed push credentials');
      }
      complaint = undefined;
    } catch (error) {
      if (messageOf(error) !== complaint) log.warn(`keeping the push credentials: ${messageOf(error)}`);
      complaint = messageOf(error);
    }
  }, pollMs).unref();
  return () => clearInterval(timer);
}
