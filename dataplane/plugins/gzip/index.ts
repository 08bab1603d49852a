import { constants, createGzip, gzipSync } from 'node:zlib';
import { compressionFields, compressionHandlers } from '../../plugin-kit/compression/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

/** zlib's window and tables. */
const COMPRESSOR_BYTES = 256 * 1024;
const MAX_WAITING_BYTES = 1024 * 1024;
const MAX_WHOLE_BYTES = 32 * 1024;
const MIN_WINDOW_BITS = 10;
const MAX_WINDOW_BITS = 15;
/** zlib keeps this much of its window for looking ahead. */
const LOOKAHEAD_BYTES = 262;
/** Small enough to come from Node's pool of buffers. */
const OUTPUT_BYTES = 4000;

const schema = field.object('What is compressed, and how.', {
  ...compressionFields,
  comp_level: field.integer('From fastest to smallest.', { minimum: 1, maximum: 9, default: 1 }),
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
});

function compressWhole(body: Buffer, level: number): Buffer {
  // zlib clears its tables for each body, so they are no larger than this one needs.
  const neededBits = Math.ceil(Math.log2(body.length + LOOKAHEAD_BYTES));
  const windowBits = Math.min(Math.max(neededBits, MIN_WINDOW_BITS), MAX_WINDOW_BITS);
  return gzipSync(body, { level, windowBits, memLevel: windowBits - 7, chunkSize: OUTPUT_BYTES });
}

export const gzip = definePlugin({
  name: 'gzip',
  priority: 995,
  description: 'Compresses responses for clients that accept gzip.',
  schema,
  create(config) {
    const chunkSize = Math.max(config.buffers.size, constants.Z_MIN_CHUNK);
    const waitingBytes = Math.min(chunkSize * config.buffers.number, MAX_WAITING_BYTES);
    const sized = { level: config.comp_level, chunkSize, readableHighWaterMark: waitingBytes };
    const streamed = { ...sized, flush: constants.Z_SYNC_FLUSH };
    return compressionHandlers(config, {
      name: 'gzip',
      maxWholeBytes: MAX_WHOLE_BYTES,
      compress: (body) => compressWhole(body, config.comp_level),
      streamBytes: COMPRESSOR_BYTES + waitingBytes,
      stream: (flushesEachPiece) => createGzip(flushesEachPiece ? streamed : sized),
    });
  },
});
