import { setTimeout as delay } from 'node:timers/promises';
import { type InferFields, MemoryAccount, messageOf, type PluginContext, startTimer } from '../../sdk/index.ts';
import { countDropped, trackQueue } from './queue-metrics.ts';
import type { batchFields } from './schema.ts';

/** Entries may hold bodies, so their number alone is no bound on memory. */
export const MAX_PENDING_LENGTH = 32 * 1024 * 1024;
const CLOSE_TIMEOUT_MS = 5000;
const COMPLAIN_EVERY_MS = 10_000;

/** As a logger's config has them; times are in seconds. */
export type BatchSettings = InferFields<ReturnType<typeof batchFields>>;

export interface Sink {
  /** Rejects when the batch was not taken. */
  send(entries: string[]): Promise<void>;
  /** How many batches may be under way at once. 1, the default, keeps their order. */
  concurrency?: number;
  /** The most entries that may wait, those under way included. */
  maxPending(): number;
  /** Frees connections once the queue is closed and empty. A late entry may lead to another `send` and `release`. */
  release?(): Promise<void>;
}

/** Hands entries on in batches. When the sink is slow or down it drops new ones; it never makes a request wait. */
export class BatchQueue {
  pending = 0;
  readonly #settings: BatchSettings;
  readonly #sink: Sink;
  readonly #context: Pick<PluginContext, 'log'>;
  readonly #ready: string[][] = [];
  readonly #senders = new Set<Promise<void>>();
  readonly #closing = new AbortController();
  #open: string[] = [];
  #openedAt = 0;
  #lastAddedAt = 0;
  readonly #memory = new MemoryAccount({ background: true });
  #timer: NodeJS.Timeout | undefined;
  #complainedAt = -Infinity;

  constructor(settings: BatchSettings, sink: Sink, context: Pick<PluginContext, 'log' | 'scope' | 'onDispose'>) {
    this.#settings = settings;
    this.#sink = sink;
    this.#context = context;
    context.onDispose(trackQueue(this, settings.name, context.scope));
    context.onDispose(() => this.#close());
  }

  add(entry: string): void {
    if (this.pending >= this.#sink.maxPending() || this.#memory.bytes + entry.length > MAX_PENDING_LENGTH) {
      return this.#drop(1, 'the queue is full');
    }
    if (!this.#memory.tryReserve(entry.length)) return this.#drop(1, 'the memory budget is used up');
    this.pending++;
    this.#lastAddedAt = performance.now();
    if (this.#open.push(entry) >= this.#settings.batch_max_size || this.#closing.signal.aborted) return this.#seal();
    if (this.#open.length > 1) return;
    this.#openedAt = this.#lastAddedAt;
    this.#sealWhenDue();
  }

  #sealWhenDue(): void {
    const { inactive_timeout: quiet, buffer_duration: oldest } = this.#settings;
    const wait = Math.min(this.#lastAddedAt + quiet * 1000, this.#openedAt + oldest * 1000) - performance.now();
    if (wait <= 0) this.#seal();
    else this.#timer = startTimer(() => this.#sealWhenDue(), wait);
  }

  #seal(): void {
    clearTimeout(this.#timer);
    if (this.#open.length > 0) this.#ready.push(this.#open);
    this.#open = [];
    if (this.#senders.size >= (this.#sink.concurrency ?? 1)) return;
    const sender = this.#sendReady(() => this.#senders.delete(sender));
    this.#senders.add(sender);
  }

  async #sendReady(leave: () => void): Promise<void> {
    // The request that filled the batch finishes first.
    await Promise.resolve();
    do {
      for (let batch = this.#ready.shift(); batch !== undefined; batch = this.#ready.shift()) {
        await this.#deliver(batch);
        this.pending -= batch.length;
        for (const entry of batch) this.#memory.release(entry.length);
      }
      if (this.#closing.signal.aborted && this.pending === 0) await this.#sink.release?.().catch(() => {});
    } while (this.#ready.length > 0);
    leave();
  }

  async #deliver(batch: string[]): Promise<void> {
    const { signal } = this.#closing;
    for (let retries = this.#settings.max_retry_count; ; retries--) {
      try {
        return await this.#sink.send(batch);
      } catch (error) {
        if (retries === 0 || signal.aborted) return this.#drop(batch.length, messageOf(error));
      }
      await this.#waitToRetry();
    }
  }

  /** Closing cuts the wait short, for one last try. */
  #waitToRetry(): Promise<void> {
    const { signal } = this.#closing;
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', end);
        resolve();
      };
      const timer = startTimer(end, this.#settings.retry_delay * 1000);
      signal.addEventListener('abort', end);
    });
  }

  async #close(): Promise<void> {
    this.#closing.abort();
    this.#seal();
    const timeout = new AbortController();
    await Promise.race([Promise.all(this.#senders), delay(CLOSE_TIMEOUT_MS, undefined, { signal: timeout.signal })]);
    timeout.abort();
    const late = this.#ready.splice(0).flat();
    this.pending -= late.length;
    if (late.length > 0) this.#drop(late.length, 'they were not sent in time before the logger closed');
  }

  #drop(entries: number, reason: string): void {
    countDropped(this.#settings.name, entries);
    if (performance.now() - this.#complainedAt < COMPLAIN_EVERY_MS) return;
    this.#complainedAt = performance.now();
    this.#context.log.error({ reason, entries }, 'dropping log entries');
  }
}
