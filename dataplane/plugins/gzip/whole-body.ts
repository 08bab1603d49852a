import { Transform, type TransformCallback } from 'node:stream';
import { gzipSync } from 'node:zlib';

/** Compressing this much takes about as long as handing it to another thread and back. */
export const MAX_WHOLE_BYTES = 32 * 1024;
const MIN_WINDOW_BITS = 10;
const MAX_WINDOW_BITS = 15;
/** zlib keeps this much of its window for looking ahead. */
const LOOKAHEAD_BYTES = 262;
/** Small enough to come from Node's pool of buffers. */
const OUTPUT_BYTES = 4000;

/** Compresses a short body in one call, on the thread that serves it. */
export class WholeBodyGzip extends Transform {
  readonly #level: number;
  readonly #chunks: Buffer[] = [];

  constructor(level: number) {
    super();
    this.#level = level;
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.#chunks.push(chunk);
    done();
  }

  override _flush(done: TransformCallback): void {
    const body = this.#chunks.length === 1 ? this.#chunks[0]! : Buffer.concat(this.#chunks);
    // zlib clears its tables for each body, so they are no larger than this one needs.
    const neededBits = Math.ceil(Math.log2(body.length + LOOKAHEAD_BYTES));
    const windowBits = Math.min(Math.max(neededBits, MIN_WINDOW_BITS), MAX_WINDOW_BITS);
    done(null, gzipSync(body, { level: this.#level, windowBits, memLevel: windowBits - 7, chunkSize: OUTPUT_BYTES }));
  }
}
