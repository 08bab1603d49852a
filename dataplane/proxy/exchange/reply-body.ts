import { finished, type Readable } from 'node:stream';
import { messageOf } from '../../model/error.ts';
import type { Reply } from '../../sdk/exchange.ts';
import type { LiveExchange } from './exchange.ts';
import { PLUGIN_FAILED } from './replies.ts';

const NO_BYTES = Buffer.alloc(0);

/** Types are not checked in a user's module, so this throws for a body that is none of the three. */
export function bodyOf({ body }: Reply): Buffer | Readable {
  if (body === undefined || body === null) return NO_BYTES;
  if (typeof body === 'string') return Buffer.from(body);
  if (Buffer.isBuffer(body) || typeof body.pipe === 'function') return body;
  throw new TypeError("a reply's body must be a string, a Buffer or a Readable");
}

export function discard(body: Buffer | Readable): void {
  if (!Buffer.isBuffer(body)) body.on('error', () => {}).destroy();
}

/** Ends the exchange only once the client has taken `body`, so that what was reserved for it stays reserved until then. */
export function sendAndAwaitClient(body: Buffer, exchange: LiveExchange): void {
  let isWaiting = false;
  const end = (): void => exchange.endResponse(undefined);
  exchange.producer = { pause: () => void (isWaiting = true), resume: end, abort() {} };
  exchange.writeResponse(body, false);
  if (!isWaiting) end();
}

/** Feeds a response that has begun from `body`, which may have ended or failed already. */
export function relay(body: Readable, exchange: LiveExchange): void {
  body.on('data', (chunk: Buffer | string) => {
    try {
      exchange.writeResponse(Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk), false);
    } catch (error) {
      exchange.failInPlugin('streamed reply', error);
    }
  });
  finished(body, { writable: false }, (error) => {
    if (!error) return exchange.endResponse(undefined);
    const wasCut = error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    exchange.fail(PLUGIN_FAILED, wasCut ? 'the response was cut off' : messageOf(error));
  });
  body.resume();
}
