import { Transform, type TransformCallback } from 'node:stream';

/** Compresses a short body in one call, on the thread that serves it. */
export class WholeBodyCompressor extends Transform {
  readonly #compress: (body: Buffer) => Buffer;
  readonly #chunks: Buffer[] = [];

  constructor(compress: (body: Buffer) => Buffer) {
    super();
    this.#compress = compress;
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.#chunks.push(chunk);
    done();
  }

  override _flush(done: TransformCallback): void {
    done(null, this.#compress(this.#chunks.length === 1 ? this.#chunks[0]! : Buffer.concat(this.#chunks)));
  }
}
