import type { Exchange } from '../sdk/exchange.ts';
import { jsonLine } from './access-log-line.ts';

const BATCH_LENGTH = 64 * 1024;
const BATCH_DELAY_MS = 100;

/** Turns requests into JSON lines, and hands them on in batches. */
export class AccessLog {
  readonly #write: (lines: string) => void;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (lines: string) => void) {
    this.#write = write;
  }

  record(exchange: Exchange, milliseconds: number): void {
    this.#batch += jsonLine(exchange, milliseconds);
    if (this.#batch.length >= BATCH_LENGTH) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), BATCH_DELAY_MS);
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#batch !== '') this.#write(this.#batch);
    this.#batch = '';
  }
}
