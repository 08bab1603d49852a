import { pipeline, type Transform, Writable } from 'node:stream';
import type { ResponseHead } from '../../sdk/exchange.ts';
import { HeaderList } from '../../wire/message/headers.ts';

export interface FilteredOutput {
  /** False when the client is backed up; `resume` is called once it is not. */
  write(chunk: Buffer): boolean;
  end(trailers: HeaderList | undefined): void;
  fail(error: unknown): void;
  /** The filters take input again. */
  drain(): void;
}

export type BodyFilter = Transform & { bodyLength?: number };

/** Throws for what cannot be used, while there is still time for a 500. */
export function checkFilter(filter: BodyFilter): void {
  if (typeof filter.pipe !== 'function' || typeof filter._write !== 'function') {
    throw new TypeError('a body filter must return a Transform or nothing, and not a promise');
  }
  const { bodyLength = -1 } = filter;
  if (!Number.isSafeInteger(bodyLength) || bodyLength < -1) throw new RangeError(`${bodyLength} is no body length`);
}

/** Throws for a head that filters have made unfit to send. */
export function checkHead({ status, headers }: ResponseHead, isUpgrade: boolean): void {
  const isFinal = Number.isInteger(status) && status >= 200 && status <= 999;
  if (!isFinal && !(isUpgrade && status === 101)) throw new RangeError(`${status} is no final status`);
  if (!(headers instanceof HeaderList)) throw new TypeError("a response's headers must be a HeaderList");
}

/** The streams that plugins put in the way of one response's body. */
export class BodyFilters {
  readonly #input: Transform;
  #waiting: (() => void) | undefined;
  #trailers: HeaderList | undefined;

  constructor(filters: Transform[], output: FilteredOutput) {
    filters.forEach(containThrows);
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

/** Streams pass chunks on from their own callbacks, where a filter that throws would end the process. */
function containThrows(filter: Transform): void {
  const write = filter._write.bind(filter);
  filter._write = (chunk: Buffer, encoding, done): void => {
    try {
      write(chunk, encoding, done);
    } catch (error) {
      filter.destroy(error instanceof Error ? error : new Error(String(error)));
    }
  };
  if (!filter.readableObjectMode) return;
  const push = filter.push.bind(filter);
  filter.push = (chunk: unknown, encoding?: BufferEncoding): boolean => {
    if (chunk === null || typeof chunk === 'string' || chunk instanceof Uint8Array) return push(chunk, encoding);
    filter.destroy(new TypeError('a body filter must give text or bytes'));
    return false;
  };
}
