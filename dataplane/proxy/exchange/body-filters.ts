import type { Transform } from 'node:stream';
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
  readonly #filters: Transform[];
  #trailers: HeaderList | undefined;
  #destroyed = false;

  /** Joined by hand, since Node's `pipeline` makes an AbortController and several errors for each use. */
  constructor(filters: Transform[], output: FilteredOutput) {
    this.#filters = filters;
    const fail = (error: unknown): void => {
      if (!this.#destroyed) output.fail(error);
    };
    filters.forEach((filter, index) => {
      containThrows(filter);
      filter.on('error', fail);
      filter.on('close', () => {
        if (!this.#destroyed && !filter.readableEnded) fail(new Error('a body filter closed before its end'));
      });
      filters[index - 1]?.pipe(filter);
    });
    filters[0]!.on('drain', output.drain);
    const last = filters.at(-1)!;
    last.on('data', (chunk: Buffer | Uint8Array | string) => {
      if (!output.write(Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk))) last.pause();
    });
    last.on('end', () => output.end(this.#trailers));
    // A filter that its plugin paused would not start by itself.
    last.resume();
  }

  write(chunk: Buffer): boolean {
    return this.#filters[0]!.write(chunk);
  }

  end(trailers: HeaderList | undefined): void {
    this.#trailers = trailers;
    this.#filters[0]!.end();
  }

  resume(): void {
    this.#filters.at(-1)!.resume();
  }

  destroy(): void {
    this.#destroyed = true;
    for (const filter of this.#filters) filter.destroy();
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
