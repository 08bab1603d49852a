import { brotliCompressSync, constants, createBrotliCompress } from 'node:zlib';
import { compressionFields, compressionHandlers } from '../../plugin-kit/compression/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

const MAX_WHOLE_BYTES = 16 * 1024;
/** Higher levels are too slow for the thread that serves requests, even on a short body. */
const MAX_WHOLE_LEVEL = 6;
const MIB = 1024 * 1024;

const zeroOrRange = (from: number, to: number): number[] => [
  0,
  ...Array.from({ length: to - from + 1 }, (_, index) => from + index),
];

const schema = field.object('What is compressed, and how.', {
  ...compressionFields,
  comp_level: field.integer('From fastest to smallest.', { minimum: 0, maximum: 11, default: 6 }),
  mode: field.integer('What the bodies are: 0 for anything, 1 for UTF-8 text, 2 for fonts.', {
    minimum: 0,
    maximum: 2,
    default: 0,
  }),
  lgwin: field.choice("The window's size, as a power of two. 0 leaves it to the compressor.", zeroOrRange(10, 24), {
    default: 19,
  }),
  lgblock: field.choice(
    "An input block's size, as a power of two. 0 leaves it to the compressor.",
    zeroOrRange(16, 24),
    {
      default: 0,
    },
  ),
});

/** An estimate of the compressor's window, input block and hash tables. The tables double with each level from 5 to 9. */
function memoryOf(level: number, windowBits: number, blockBits: number): number {
  const window = 2 ** Math.max(windowBits, blockBits);
  if (level >= 10) return 12 * window + 16 * MIB;
  return 3 * window + (level < 5 ? MIB : 2 ** (level - 5) * 2 * MIB);
}

export const brotli = definePlugin({
  name: 'brotli',
  priority: 996,
  description: 'Compresses responses for clients that accept Brotli.',
  schema,
  create(config) {
    const windowBits = config.lgwin || constants.BROTLI_DEFAULT_WINDOW;
    const params = {
      [constants.BROTLI_PARAM_QUALITY]: config.comp_level,
      [constants.BROTLI_PARAM_MODE]: config.mode,
      [constants.BROTLI_PARAM_LGWIN]: windowBits,
      [constants.BROTLI_PARAM_LGBLOCK]: config.lgblock,
    };
    const streamed = { params, flush: constants.BROTLI_OPERATION_FLUSH };
    return compressionHandlers(config, {
      name: 'br',
      maxWholeBytes: config.comp_level <= MAX_WHOLE_LEVEL ? MAX_WHOLE_BYTES : 0,
      compress: (body) => brotliCompressSync(body, { params }),
      streamBytes: memoryOf(config.comp_level, windowBits, config.lgblock),
      stream: (flushesEachPiece) => createBrotliCompress(flushesEachPiece ? streamed : { params }),
    });
  },
});
