import { pipeline, type Transform, Writable } from 'node:stream';
import type { HeaderList } from '../sdk/headers.ts';

export interface FilteredOutput {
  /** False when the client is backed up; `resume` is called once it is not. */
  write(chunk: Buffer): boolean;
  end(trailers: HeaderList | undefined): void;
  fail(error: unknown): void;
  /** The filters take input again. */
  drain(): void;
}

/** The streams that plugins put in the way of one response's body. */
export class BodyFilters {
  readonly #input: Transform;
  #waiting: (() => void) | undefined;
  #trailers: HeaderList | undefined;

  constructor(filters: Transform[], output: FilteredOutput) {
    this.#input = filters[0]!;
    this.#input.on('drain', output.drain);
    const sink = new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        if (output.write(chunk)) done();
        else this.#waiting = done;
      },
    });
    pipeline([...filters, sink], (error) => (error ? output.fail(error) : output.end(this.#trailers)));
  }

  write(chunk: Buffer): boolean {
    return this.#input.write(chunk);
  }

  end(trailers: HeaderList | undefined): void {
    this.#trailers = trailers;
    this.#input.end();
  }

  resume(): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    waiting?.();
  }

  destroy(): void {
    this.#input.destroy();
  }
}
