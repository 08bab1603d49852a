import type { HeaderList } from '../wire/message/headers.ts';
import { noteCaller } from './caller.ts';
import type { Exchange, Identity } from './exchange.ts';

const PUNCTUATION = /[^a-z0-9-]/g;

/**
 * Compiles the removal of headers that only the gateway may set. It takes `X_User` and `X.User` with `X-User`, since
 * many backends cannot tell them apart.
 */
export function compileHeaderRemover(names: readonly string[]): (headers: HeaderList) => void {
  const keys = new Set(names.map((name) => name.toLowerCase().replace(PUNCTUATION, '-')));
  // Most headers are ruled out by their length.
  const lengths = new Uint8Array(Math.max(0, ...names.map((name) => name.length)) + 1);
  for (const name of names) lengths[name.length] = 1;
  return ({ fields }) => {
    let kept = 0;
    for (let index = 0; index < fields.length; index += 3) {
      const key = fields[index + 1]!;
      if (key.length < lengths.length && lengths[key.length] === 1 && keys.has(key.replace(PUNCTUATION, '-'))) continue;
      if (kept !== index) fields.copyWithin(kept, index, index + 3);
      kept += 3;
    }
    if (kept !== fields.length) fields.length = kept;
  };
}

/** Removes a client's own copies of the request headers that name a consumer. */
export const removeConsumerHeaders = compileHeaderRemover([
  'X-Consumer-Username',
  'X-Consumer-Custom-ID',
  'X-Credential-Identifier',
]);

/** Makes `identity` the request's caller, and names it to the backend in place of whatever the client claimed. */
export function identify(exchange: Exchange, identity: Identity): void {
  const { headers } = exchange;
  const { consumer, credential } = identity;
  const earlier = exchange.identity;
  // With two authentication plugins the later names the consumer, but a cache must know both.
  if (earlier !== undefined) noteCaller(exchange, () => [earlier.consumer.id, earlier.credential?.id]);
  exchange.identity = identity;
  removeConsumerHeaders(headers);
  headers.append('X-Consumer-Username', consumer.username);
  if (credential !== undefined) headers.append('X-Credential-Identifier', credential.id);
  const customId = consumer.labels?.custom_id;
  if (customId !== undefined) headers.append('X-Consumer-Custom-ID', customId);
}
