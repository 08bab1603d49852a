import type { Logger } from 'pino';
import type { Exchange } from '../../sdk/exchange.ts';

/** An outage fails every request alike; past this many lines a second, the log would become the next one. */
const MAX_LINES_PER_SECOND = 20;

/** Says why requests failed. */
export class FailureLog {
  readonly #log: Logger;
  #second = 0;
  #lines = 0;
  #skipped = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  pluginThrew(exchange: Exchange, plugin: string, error: unknown): void {
    if (this.#admit()) this.#log.error({ ...this.#describe(exchange), plugin, err: error }, 'a plugin failed');
  }

  requestFailed(exchange: Exchange): void {
    const status = exchange.response?.status ?? 0;
    const clientsFault = (status >= 400 && status < 500) || exchange.failure === 'the client left';
    if (clientsFault || !this.#admit()) return;
    const backend = exchange.attempts.at(-1)?.address;
    this.#log.warn({ ...this.#describe(exchange), status, backend, reason: exchange.failure }, 'a request failed');
  }

  #describe(exchange: Exchange): object {
    const skipped = this.#skipped || undefined;
    this.#skipped = 0;
    return { route: exchange.route?.config.id, method: exchange.method, path: exchange.path, skipped };
  }

  #admit(): boolean {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#second) {
      this.#second = second;
      this.#lines = 0;
    }
    if (++this.#lines <= MAX_LINES_PER_SECOND) return true;
    this.#skipped++;
    return false;
  }
}
