import { once } from 'node:events';
import { type Exchange, type PluginContext, startTimer } from '../../../sdk/index.ts';
import type { CallRecord } from '../call-record.ts';
import type { CallConfig } from '../schema.ts';

export class LimitExceeded extends Error {
  readonly status: number;

  constructor(limit: string, status: number) {
    super(`${limit} exceeded`);
    this.status = status;
  }
}

/** Holds one call to its limits. Its signal closes the provider's connection, also when the client leaves. */
export class CallLimits {
  /** Read from the provider so far. */
  bytes = 0;
  exceeded: LimitExceeded | undefined;
  readonly #exchange: Exchange;
  readonly #config: CallConfig;
  readonly #record: CallRecord;
  readonly #log: PluginContext['log'];
  readonly #stop = new AbortController();
  #deadline: NodeJS.Timeout | undefined;

  constructor(exchange: Exchange, config: CallConfig, record: CallRecord, log: PluginContext['log']) {
    this.#exchange = exchange;
    this.#config = config;
    this.#record = record;
    this.#log = log;
    if (exchange.signal.aborted) this.close();
    else exchange.signal.addEventListener('abort', this.close);
  }

  /** Where the call reserves what it holds. */
  get memory(): Exchange['memory'] {
    return this.#exchange.memory;
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** A timer, so that it also fires while the provider is silent or the client is not reading. */
  startDeadline(): void {
    const limit = this.#config.max_stream_duration_ms;
    if (limit === undefined || this.signal.aborted) return;
    const left = Math.max(limit - this.#record.elapsedMs, 0);
    this.#deadline ??= startTimer(() => this.exceed('max_stream_duration_ms', 504), left);
  }

  /** Stops waiting when the call ends. `work` itself goes on, since other calls may share it. */
  async within(work: Promise<void>): Promise<void> {
    await Promise.race([work, this.signal.aborted || once(this.signal, 'abort')]);
    this.signal.throwIfAborted();
  }

  /** Ends the call, and gives the error to throw. */
  exceed(limit: string, status = 502): LimitExceeded {
    if (this.exceeded !== undefined) return this.exceeded;
    this.exceeded = new LimitExceeded(limit, status);
    const { instance, elapsedMs } = this.#record;
    const facts = `bytes=${this.bytes} duration_ms=${elapsedMs} route_id=${this.#exchange.route?.config.id ?? ''}`;
    this.#log.warn({ instance }, `aborting AI stream: ${limit} exceeded; ${facts}`);
    this.close();
    return this.exceeded;
  }

  /** A connection whose answer was read to its end stays open for the next call. */
  readonly close = (): void => {
    clearTimeout(this.#deadline);
    this.#exchange.signal.removeEventListener('abort', this.close);
    this.#stop.abort();
  };
}
