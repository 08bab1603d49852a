/** What guards know of a caller besides its consumer. A cache reads it, so that no response crosses callers. */
import type { JsonObject } from '../model/model.ts';
import { decodeHeaderValue, wireValue } from '../wire/message/headers.ts';
import { type Exchange, Slot } from './exchange.ts';

/** The claims of a caller whom an identity provider vouched for. The acl plugin reads its labels here. */
export const EXTERNAL_USER = new Slot<JsonObject>();

/** The names of the request headers that an authorisation service has filled or cleared. */
export const VOUCHED_HEADERS = new Slot<readonly string[]>();

const CALLER_NOTES = new Slot<readonly (() => unknown)[]>();
/** As wire bytes, since few requests have a cache that asks. */
const CONSUMER_AUTHORIZATION = new Slot<string | undefined>();

/**
 * Records what a guard told this caller from others by, such as a session id or the headers that a service vouched
 * for. `describe` returns JSON, and runs only if a cache asks.
 */
export function noteCaller(exchange: Exchange, describe: () => unknown): void {
  exchange.set(CALLER_NOTES, [...(exchange.get(CALLER_NOTES) ?? []), describe]);
}

/** Records that the Authorization header is the consumer's credential, so that a new signature is no new caller. */
export function noteConsumerAuthorization(exchange: Exchange): void {
  exchange.set(CONSUMER_AUTHORIZATION, wireValue(exchange.headers, 'authorization'));
}

/** All that tells the caller from others, but for `exchange.identity`, as JSON. It may hold secrets. */
export function describeCaller(exchange: Exchange): unknown {
  const noted = exchange.get(CONSUMER_AUTHORIZATION);
  const credential = noted && decodeHeaderValue(noted);
  return {
    user: exchange.get(EXTERNAL_USER),
    authorization: exchange.headers.getAll('authorization').filter((value) => value !== credential),
    certificate: exchange.connection.tls?.getPeerX509Certificate()?.fingerprint256,
    notes: exchange.get(CALLER_NOTES)?.map((describe) => describe()),
  };
}
