import type { Exchange } from '../sdk/exchange.ts';

const BATCH_LENGTH = 64 * 1024;
const BATCH_DELAY_MS = 100;
/** nginx's status for a client that left before the response. */
const CLIENT_LEFT = 499;

/** Turns requests into JSON lines, and hands them on in batches. */
export class AccessLog {
  readonly #write: (lines: string) => void;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (lines: string) => void) {
    this.#write = write;
  }

  record(exchange: Exchange, milliseconds: number): void {
    const { target, attempts } = exchange;
    const queryStart = target.indexOf('?');
    const entry = {
      time: new Date(exchange.startedAt).toISOString(),
      client: exchange.clientAddress,
      method: exchange.method,
      host: exchange.host,
      // The query is left out because it often carries credentials.
      path: queryStart === -1 ? target : target.slice(0, queryStart),
      http_version: exchange.httpVersion,
      status: exchange.response?.status ?? CLIENT_LEFT,
      duration_ms: milliseconds,
      bytes_received: exchange.bytesReceived,
      bytes_sent: exchange.bytesSent,
      route: exchange.route?.config.id,
      consumer: exchange.identity?.consumer.username,
      upstream: attempts.at(-1)?.address,
      attempts: attempts.length,
      user_agent: exchange.headers.get('user-agent'),
    };
    this.#batch += `${JSON.stringify(entry)}\n`;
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
