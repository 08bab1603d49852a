import type { Transform } from 'node:stream';
import {
  encodeResponse,
  type Exchange,
  field,
  type Handlers,
  type InferFields,
  type ResponseHead,
  Slot,
} from '../../sdk/index.ts';
import { WholeBodyCompressor } from './whole-body.ts';

const STATUSES = new Set([200, 403, 404]);

export const compressionFields = {
  types: field.list('The media types to compress, or `"*"` for all.', field.text('A media type.'), {
    type: ['array', 'string'],
    minItems: 1,
    pattern: '^\\*$',
    expected: 'a list, or "*"',
    default: ['text/html'],
  }),
  min_length: field.integer('A body known to be shorter stays as it is.', { minimum: 1, default: 20 }),
  http_version: field.choice('The oldest version of HTTP that gets compressed responses.', [1.1, 1], { default: 1.1 }),
  vary: field.boolean('Adds `Vary: Accept-Encoding` to responses that could be compressed.'),
};

/** One way to compress. */
export interface Coding {
  /** As in `Accept-Encoding`. */
  name: string;
  /** The longest body that `compress` gets. It must take no longer than handing the body to another thread. */
  maxWholeBytes: number;
  compress(body: Buffer): Buffer;
  /** What one of `stream`'s results holds at most. */
  streamBytes: number;
  /** A body of unknown length may be a stream of events, each of which must leave at once. */
  stream(flushesEachPiece: boolean): Transform;
}

type Encoder = (exchange: Exchange, response: ResponseHead, length: number) => Transform | undefined;

/** In the order of their plugins. The first that takes a response compresses it. */
const ENCODERS = new Slot<Map<string, Encoder>>();

const encodeWithFirst: Encoder = (exchange, response, length) => {
  for (const encode of exchange.get(ENCODERS)!.values()) {
    const encoder = encode(exchange, response, length);
    if (encoder !== undefined) return encoder;
  }
  return undefined;
};

/** The handlers of a plugin that compresses with `coding`, after every other plugin has changed the body. */
export function compressionHandlers(config: InferFields<typeof compressionFields>, coding: Coding): Handlers {
  const types = typeof config.types === 'string' ? undefined : new Set(config.types.map((type) => type.toLowerCase()));
  const accepted = new Slot<boolean>();

  const isCompressible = ({ status, headers }: ResponseHead, length: number): boolean =>
    STATUSES.has(status) &&
    (length < 0 || length >= config.min_length) &&
    !headers.get('content-encoding') &&
    !/no-transform/i.test(headers.getAll('cache-control').join()) &&
    (types?.has(headers.get('content-type')?.split(';')[0]!.trim().toLowerCase() ?? '') ?? true);

  const encode: Encoder = (exchange, response, length) => {
    if (!isCompressible(response, length)) return undefined;
    const { headers } = response;
    if (config.vary && !/accept-encoding/i.test(headers.getAll('vary').join()))
      headers.append('Vary', 'Accept-Encoding');
    const isTooOld = Number(exchange.httpVersion) < config.http_version;
    if (isTooOld || !(exchange.get(accepted) ?? accepts(exchange, coding.name))) return undefined;
    const isShort = length >= 0 && length <= coding.maxWholeBytes;
    if (!exchange.memory.tryReserve(isShort ? 2 * length : coding.streamBytes)) return undefined;
    markAsCompressed(response, coding.name);
    return isShort ? new WholeBodyCompressor(coding.compress) : coding.stream(length < 0);
  };

  return {
    // Read early, since later plugins may change the header for the backend's sake.
    rewrite: (exchange) => exchange.set(accepted, accepts(exchange, coding.name)),
    headerFilter(exchange) {
      // By name, so that a route's instance takes the place of a global rule's.
      exchange.set(ENCODERS, (exchange.get(ENCODERS) ?? new Map<string, Encoder>()).set(coding.name, encode));
      encodeResponse(exchange, encodeWithFirst);
    },
  };
}

function accepts({ headers }: Exchange, name: string): boolean {
  let wildcard = false;
  for (const item of headers.getAll('accept-encoding').join().toLowerCase().split(',')) {
    const [coding, weight = ''] = item.split(';').map((part) => part.trim());
    const wanted = !/^q=0(?:\.0*)?$/.test(weight);
    if (coding === name) return wanted;
    if (coding === '*') wildcard = wanted;
  }
  return wildcard;
}

function markAsCompressed({ headers }: ResponseHead, name: string): void {
  headers.set('Content-Encoding', name);
  headers.delete('accept-ranges');
  const tag = headers.get('etag');
  if (tag?.startsWith('"')) headers.set('ETag', `W/${tag}`);
}
