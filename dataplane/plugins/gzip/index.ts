import type { Transform } from 'node:stream';
import { constants, createGzip } from 'node:zlib';
import { definePlugin, encodeResponse, field, Slot, type Exchange, type ResponseHead } from '../../sdk/index.ts';
import { MAX_WHOLE_BYTES, WholeBodyGzip } from './whole-body.ts';

const ACCEPTED = new Slot<boolean>();
/** zlib's window and tables. */
const COMPRESSOR_BYTES = 256 * 1024;
const MAX_WAITING_BYTES = 1024 * 1024;
const STATUSES = new Set([200, 403, 404]);

const schema = field.object('What is compressed, and how.', {
  types: field.list('The media types to compress, or `"*"` for all.', field.text('A media type.'), {
    type: ['array', 'string'],
    minItems: 1,
    pattern: '^\\*$',
    expected: 'a list, or "*"',
    default: ['text/html'],
  }),
  min_length: field.integer('A body known to be shorter stays as it is.', { minimum: 1, default: 20 }),
  comp_level: field.integer('From fastest to smallest.', { minimum: 1, maximum: 9, default: 1 }),
  http_version: field.choice('The oldest version of HTTP that gets compressed responses.', [1.1, 1], { default: 1.1 }),
  buffers: field.object(
    'How much compressed output may wait for the client.',
    {
      number: field.integer('The number of buffers.', { minimum: 1, maximum: 1024, default: 32 }),
      size: field.integer('The bytes in each; at least 64 are used.', {
        minimum: 1,
        maximum: 1_048_576,
        default: 4096,
      }),
    },
    { default: {} },
  ),
  vary: field.boolean('Adds `Vary: Accept-Encoding` to responses that could be compressed.'),
});

function acceptsGzip({ headers }: Exchange): boolean {
  let wildcard = false;
  for (const item of headers.getAll('accept-encoding').join().toLowerCase().split(',')) {
    const [coding, weight = ''] = item.split(';').map((part) => part.trim());
    const wanted = !/^q=0(?:\.0*)?$/.test(weight);
    if (coding === 'gzip') return wanted;
    if (coding === '*') wildcard = wanted;
  }
  return wildcard;
}

function markAsCompressed({ headers }: ResponseHead): void {
  headers.set('Content-Encoding', 'gzip');
  headers.delete('accept-ranges');
  const tag = headers.get('etag');
  if (tag?.startsWith('"')) headers.set('ETag', `W/${tag}`);
}

export const gzip = definePlugin({
  name: 'gzip',
  priority: 995,
  description: 'Compresses responses for clients that accept gzip.',
  schema,
  create(config) {
    const types =
      typeof config.types === 'string' ? undefined : new Set(config.types.map((type) => type.toLowerCase()));
    const chunkSize = Math.max(config.buffers.size, constants.Z_MIN_CHUNK);
    const waitingBytes = Math.min(chunkSize * config.buffers.number, MAX_WAITING_BYTES);
    const sized = { level: config.comp_level, chunkSize, readableHighWaterMark: waitingBytes };
    // A body of unknown length may be a stream of events, each of which must leave at once.
    const streamed = { ...sized, flush: constants.Z_SYNC_FLUSH };

    const isCompressible = ({ status, headers }: ResponseHead, length: number): boolean =>
      STATUSES.has(status) &&
      (length < 0 || length >= config.min_length) &&
      !headers.get('content-encoding') &&
      !/no-transform/i.test(headers.getAll('cache-control').join()) &&
      (types?.has(headers.get('content-type')?.split(';')[0]!.trim().toLowerCase() ?? '') ?? true);

    const encode = (exchange: Exchange, response: ResponseHead, length: number): Transform | undefined => {
      if (!isCompressible(response, length)) return undefined;
      const { headers } = response;
      if (config.vary && !/accept-encoding/i.test(headers.getAll('vary').join()))
        headers.append('Vary', 'Accept-Encoding');
      const isTooOld = Number(exchange.httpVersion) < config.http_version;
      if (isTooOld || !(exchange.get(ACCEPTED) ?? acceptsGzip(exchange))) return undefined;
      const isShort = length >= 0 && length <= MAX_WHOLE_BYTES;
      if (!exchange.memory.tryReserve(isShort ? 2 * length : COMPRESSOR_BYTES + waitingBytes)) return undefined;
      markAsCompressed(response);
      if (isShort) return new WholeBodyGzip(config.comp_level);
      return createGzip(length < 0 ? streamed : sized);
    };

    return {
      // Read early, since later plugins may change the header for the backend's sake.
      rewrite: (exchange) => exchange.set(ACCEPTED, acceptsGzip(exchange)),
      headerFilter: (exchange) => encodeResponse(exchange, encode),
    };
  },
});
