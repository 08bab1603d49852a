import { RESPONSE_BUFFERING_LABEL } from '../../model/buffering-labels.ts';
import { BUFFERS_RESPONSE } from '../../sdk/taps.ts';
import { memoryBudget } from '../../wire/memory/budget.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import type { LiveExchange, Producer } from '../exchange/exchange.ts';

/** Waiting bytes are packed into blocks of this size, so that tiny chunks cost no more than large ones. */
const BLOCK_BYTES = 64 * 1024;
/** Reading ahead is only a favour to the backend, so it leaves the rest of the budget to requests that need it. */
const BUDGET_SHARE = 0.75;

export function needsBuffer(exchange: LiveExchange, headers: HeaderList): boolean {
  const asked = exchange.get(BUFFERS_RESPONSE) ?? exchange.route!.config.labels?.[RESPONSE_BUFFERING_LABEL] === 'on';
  return asked && headers.get('x-accel-buffering') !== 'no';
}

/**
 * Reads a response ahead of a slow client, so that the backend is free sooner. It delays nothing: while the client keeps
 * up, each chunk passes straight through. When there is no more room, the backend waits as it would without it.
 */
export class ResponseBuffer implements Producer {
  readonly #exchange: LiveExchange;
  readonly #source: Producer;
  readonly #blocks: Buffer[] = [];
  /** How much of the last block is filled. */
  #filled = BLOCK_BYTES;
  #clientBusy = false;
  #ended = false;
  #trailers: HeaderList | undefined;

  constructor(exchange: LiveExchange, source: Producer) {
    this.#exchange = exchange;
    this.#source = source;
  }

  /** `chunk` is lent. */
  write(chunk: Buffer): void {
    if (!this.#clientBusy && this.#blocks.length === 0) return this.#exchange.writeResponse(chunk, true);
    for (let offset = 0; offset < chunk.length;) {
      if (this.#filled === BLOCK_BYTES) this.#addBlock();
      const copied = chunk.copy(this.#blocks.at(-1)!, this.#filled, offset);
      this.#filled += copied;
      offset += copied;
    }
    if (!this.#hasRoom()) this.#source.pause();
  }

  end(trailers: HeaderList | undefined): void {
    this.#ended = true;
    this.#trailers = trailers;
    if (this.#blocks.length === 0) this.#exchange.endResponse(trailers);
  }

  pause(): void {
    this.#clientBusy = true;
  }

  resume(): void {
    const blocks = this.#blocks;
    this.#clientBusy = false;
    while (blocks.length > 0 && !this.#clientBusy) {
      let block = blocks.shift()!;
      if (blocks.length === 0) {
        block = block.subarray(0, this.#filled);
        this.#filled = BLOCK_BYTES;
      }
      this.#exchange.memory.release(BLOCK_BYTES);
      this.#exchange.writeResponse(block, false);
    }
    if (blocks.length === 0 && this.#ended) this.#exchange.endResponse(this.#trailers);
    else if (blocks.length === 0 || this.#hasRoom()) this.#source.resume();
  }

  abort(): void {
    this.#blocks.length = 0;
    this.#ended = false;
    this.#source.abort();
  }

  #addBlock(): void {
    this.#exchange.memory.charge(BLOCK_BYTES);
    this.#blocks.push(Buffer.allocUnsafeSlow(BLOCK_BYTES));
    this.#filled = 0;
  }

  #hasRoom(): boolean {
    const held = this.#blocks.length * BLOCK_BYTES;
    return held < this.#exchange.maxBufferedBytes && memoryBudget.used < memoryBudget.limit * BUDGET_SHARE;
  }
}
