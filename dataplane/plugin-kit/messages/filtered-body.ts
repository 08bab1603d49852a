import { Transform, type TransformCallback } from 'node:stream';
import type { MemoryAccount } from '../../sdk/index.ts';

/** About what a Buffer costs beyond its bytes. */
const CHUNK_OVERHEAD_BYTES = 200;

interface Filtering {
  substitute(body: Buffer): Buffer;
  limit: number;
  onCut(): void;
}

/** Holds a body, decoded, up to a limit, and gives it out with the substitutions made. What is over the limit is lost. */
export class FilteredBody extends Transform {
  readonly #filtering: Filtering;
  readonly #decoder: Transform | undefined;
  readonly #memory: MemoryAccount;
  readonly #chunks: Buffer[] = [];
  #size = 0;
  #started = false;
  #cut = false;
  /** Called once the decoder takes more, or is done. */
  #waiting: (() => void) | undefined;

  constructor(filtering: Filtering, decoder: Transform | undefined, memory: MemoryAccount) {
    super();
    this.#memory = memory;
    this.#filtering = filtering;
    this.#decoder = decoder;
    decoder
      ?.on('data', (chunk: Buffer) => this.#keep(chunk))
      .on('error', (error) => this.destroy(error))
      .on('drain', () => this.#proceed())
      .on('close', () => this.#proceed());
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.#started = true;
    if (this.#decoder === undefined) this.#keep(chunk);
    else if (!this.#decoder.destroyed && !this.#decoder.write(chunk)) return void (this.#waiting = done);
    done();
  }

  override _flush(done: TransformCallback): void {
    if (this.#decoder === undefined || this.#decoder.destroyed || !this.#started) return this.#finish(done);
    this.#waiting = () => this.#finish(done);
    this.#decoder.end();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#waiting = undefined;
    this.#decoder?.destroy();
    done(error);
  }

  #keep(chunk: Buffer): void {
    if (this.#cut) return;
    const room = this.#filtering.limit - this.#size;
    try {
      this.#memory.reserve(chunk.length + CHUNK_OVERHEAD_BYTES);
    } catch (error) {
      return void this.destroy(error as Error);
    }
    this.#chunks.push(chunk.subarray(0, room));
    this.#size += chunk.length;
    if (chunk.length <= room) return;
    this.#cut = true;
    this.#decoder?.destroy();
    this.#filtering.onCut();
  }

  #proceed(): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    waiting?.();
  }

  #finish(done: TransformCallback): void {
    try {
      // For the body in one piece, and its text before and after.
      this.#memory.reserve(3 * Math.min(this.#size, this.#filtering.limit));
      const body = Buffer.concat(this.#chunks.splice(0));
      const filtered = this.#filtering.substitute(body);
      this.#memory.release(4 * body.length);
      this.#memory.reserve(filtered.length);
      this.push(filtered);
    } catch (error) {
      return done(error as Error);
    }
    done();
  }
}
