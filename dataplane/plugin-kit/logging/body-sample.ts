import zlib from 'node:zlib';
import type { MemoryAccount } from '../../sdk/index.ts';

/** Each accepts input that is cut short. */
const DECODERS = new Map<string, (bytes: Buffer, maxOutputLength: number) => Buffer>([
  [
    'gzip',
    (bytes, maxOutputLength) => zlib.gunzipSync(bytes, { maxOutputLength, finishFlush: zlib.constants.Z_SYNC_FLUSH }),
  ],
  [
    'br',
    (bytes, maxOutputLength) =>
      zlib.brotliDecompressSync(bytes, { maxOutputLength, finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH }),
  ],
]);
/** About what a Buffer costs beyond its bytes. */
const CHUNK_OVERHEAD_BYTES = 200;
const MIN_DECODE_ROOM = 64 * 1024;

/** The start of a body, copied as it streams by. It ends early if the memory budget has no room. */
export class BodySample {
  #limit: number;
  readonly #memory: MemoryAccount;
  readonly #chunks: Buffer[] = [];
  #size = 0;

  constructor(limit: number, memory: MemoryAccount) {
    this.#memory = memory;
    this.#limit = limit;
  }

  readonly add = (chunk: Buffer | undefined): void => {
    if (chunk === undefined || this.#size >= this.#limit) return;
    const piece = chunk.subarray(0, this.#limit - this.#size);
    if (!this.#memory.tryReserve(piece.length + CHUNK_OVERHEAD_BYTES)) return void (this.#limit = this.#size);
    this.#chunks.push(Buffer.from(piece));
    this.#size += piece.length;
  };

  /** Undefined when nothing came by. */
  text(contentEncoding = ''): string | undefined {
    if (this.#size === 0) return undefined;
    const bytes = Buffer.concat(this.#chunks);
    const decode = DECODERS.get(contentEncoding.toLowerCase());
    if (decode === undefined) return bytes.toString();
    // zlib gives nothing when its output would pass the bound, so less input is tried.
    for (let length = bytes.length; length > 0; length >>= 1) {
      try {
        return decode(bytes.subarray(0, length), 2 * this.#limit + MIN_DECODE_ROOM).toString('utf8', 0, this.#limit);
      } catch (error) {
        if (!(error instanceof RangeError)) break;
      }
    }
    return bytes.toString();
  }
}
