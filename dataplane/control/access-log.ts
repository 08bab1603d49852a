import type { Exchange } from '../sdk/exchange.ts';
import { ACCESS_LOG_LINE } from '../sdk/taps.ts';
import { jsonLine } from './access-log-line.ts';

const BATCH_LENGTH = 64 * 1024;
const BATCH_DELAY_MS = 100;

/** Turns requests into lines, of JSON unless a plugin says otherwise, and hands them on in batches. */
export class AccessLog {
  readonly #write: (lines: string) => void;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (lines: string) => void) {
    this.#write = write;
  }

  record(exchange: Exchange, milliseconds: number): void {
    const custom = exchange.get(ACCESS_LOG_LINE);
    const line = custom === undefined ? jsonLine(exchange, milliseconds) : custom(exchange)?.concat('\n');
    if (line === undefined) return;
    this.#batch += line;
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
