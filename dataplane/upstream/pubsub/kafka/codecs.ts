/** Completes the client library's codecs, which lack the Java producer's snappy framing and, on Node 20, zstd. */
import { gunzipSync } from 'node:zlib';
import { compressionsAlgorithms, UnsupportedCompressionError } from '@platformatic/kafka';
import { Decompress } from 'fzstd';
import { messageOf } from '../../../model/error.ts';

const MAX_BATCH_BYTES = 64 * 1024 * 1024;
/** snappy-java's stream starts with this and two version numbers. Raw blocks follow, each after its length. */
const SNAPPY_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const SNAPPY_HEADER_BYTES = 16;
/** Small, so that the bound is checked before a whole batch has been inflated. */
const ZSTD_STEP_BYTES = 256;

type Decompressor = (data: Buffer) => Buffer;

const { snappy, lz4 } = compressionsAlgorithms;
const rawSnappy: Decompressor = snappy.decompressSync;

const DECOMPRESSORS: Record<'gzip' | 'snappy' | 'lz4' | 'zstd', Decompressor> = {
  gzip: (data) => gunzipSync(data, { maxOutputLength: MAX_BATCH_BYTES }),
  snappy: (data) => gather((add) => snappyBlocksOf(data).forEach((block) => add(rawSnappy(block)))),
  lz4: lz4.decompressSync,
  zstd: (data) =>
    gather((add) => {
      const stream = new Decompress(add);
      for (let at = 0; at < data.length; at += ZSTD_STEP_BYTES) {
        stream.push(data.subarray(at, at + ZSTD_STEP_BYTES), at + ZSTD_STEP_BYTES >= data.length);
      }
    }),
};

/** The library looks its codecs up in this table for each batch, and has no option for others. */
export function installCodecs(): void {
  for (const [name, decompress] of Object.entries(DECOMPRESSORS)) {
    const decompressSync = (data: Buffer): Buffer => {
      try {
        return decompress(data);
      } catch (error) {
        throw new UnsupportedCompressionError(`cannot decompress a ${name} batch: ${messageOf(error)}`);
      }
    };
    Object.assign(compressionsAlgorithms[name as keyof typeof DECOMPRESSORS], { decompressSync });
  }
}

/** librdkafka and the Go clients write one raw block instead. */
function snappyBlocksOf(data: Buffer): Buffer[] {
  if (!SNAPPY_MAGIC.equals(data.subarray(0, SNAPPY_MAGIC.length))) return [data];
  const blocks: Buffer[] = [];
  for (let at = SNAPPY_HEADER_BYTES; at < data.length;) {
    const end = at + 4 + data.readUInt32BE(at);
    if (end > data.length) throw new Error('a block is cut short');
    blocks.push(data.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

function gather(produce: (add: (chunk: Uint8Array) => void) => void): Buffer {
  const chunks: Buffer[] = [];
  let size = 0;
  produce((chunk) => {
    if ((size += chunk.length) > MAX_BATCH_BYTES) throw new Error(`it holds more than ${MAX_BATCH_BYTES} bytes`);
    chunks.push(Buffer.from(chunk));
  });
  return Buffer.concat(chunks);
}
