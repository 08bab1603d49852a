import { messageOf } from '../../model/error.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { AttemptOutcome, Endpoint, LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { HeaderList } from '../../wire/message/headers.ts';

/** What a stream that reached its backend is logged and counted as. */
const RELAYED = 200;

/** Tries one endpoint after another for a stream, and keeps the balancer's books until the stream ends. */
export class Attempts {
  readonly exchange: LiveExchange;
  readonly upstream: LiveUpstream;
  /** The one being tried or used. */
  endpoint: Endpoint | undefined;
  readonly #connect: (attempts: Attempts) => void;
  readonly #records: { address: string; status: number; duration: number }[] = [];
  readonly #tried: Endpoint[] = [];
  readonly #firstStart = performance.now();
  #start = 0;

  constructor(exchange: LiveExchange, upstream: LiveUpstream, connect: (attempts: Attempts) => void) {
    this.exchange = exchange;
    this.upstream = upstream;
    this.#connect = connect;
    exchange.attempts = this.#records;
    exchange.signal.addEventListener('abort', () => this.#endAttempt(this.#records.at(-1)?.status || 'cancelled'));
  }

  start(): void {
    const { pending } = this.upstream;
    if (pending === undefined) this.#next(503, 'the upstream has no endpoint to send to');
    else void pending.then(() => this.start());
  }

  /** How long the stream may stay silent. */
  idleMs(defaultMs: number): number {
    const seconds = this.upstream.config?.timeout?.read;
    return seconds === undefined ? defaultMs : seconds * 1000;
  }

  onConnected(): void {
    const record = this.#records.at(-1)!;
    record.status = RELAYED;
    record.duration = performance.now() - this.#start;
    this.exchange.response = { status: RELAYED, headers: new HeaderList(), bodyLength: -1, source: 'upstream' };
  }

  onFailure(reason: string, timedOut: boolean): void {
    if (this.endpoint === undefined) return;
    const status = timedOut ? 504 : 502;
    this.#records.at(-1)!.status = status;
    this.#tried.push(this.endpoint);
    this.#endAttempt(timedOut ? 'timeout' : 'tcp-failure');
    const budgetMs = (this.upstream.config?.retry_timeout || Infinity) * 1000;
    const mayRetry = this.#tried.length <= this.upstream.retries && performance.now() - this.#firstStart < budgetMs;
    if (mayRetry && this.exchange.response === undefined) this.#next(status, reason);
    else this.exchange.fail({ status }, reason);
  }

  /** Fails with `status` and `reason` if no endpoint is left. */
  #next(status: number, reason: string): void {
    if (this.exchange.finished) return;
    try {
      this.endpoint = this.upstream.pick(this.exchange, this.#tried.length === 0 ? undefined : this.#tried);
      if (this.endpoint === undefined) return this.exchange.fail({ status }, reason);
      this.#start = performance.now();
      this.#records.push({ address: this.endpoint.label, status: 0, duration: 0 });
      this.#connect(this);
    } catch (error) {
      this.exchange.fail({ status: 500 }, messageOf(error));
    }
  }

  /** The balancer is told the time to connect: how long a stream lasts says nothing of its backend. */
  #endAttempt(outcome: AttemptOutcome): void {
    const { endpoint } = this;
    if (endpoint === undefined) return;
    this.endpoint = undefined;
    const record = this.#records.at(-1)!;
    record.duration ||= performance.now() - this.#start;
    this.upstream.release(endpoint, outcome, record.duration);
  }
}
