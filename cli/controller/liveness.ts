import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Lead } from '../../controller/leader-election.ts';
import type { FromThread, LeaseState, LivenessSettings, ToThread } from './liveness-messages.ts';

const HEARTBEAT_MS = 250;
const DEFAULT_HANG_AFTER_MS = 15 * 60_000;
/** The thread holds next to nothing, and V8's default would let its young generation grow to 48 MB. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 2 };

export interface LivenessOptions extends Omit<LivenessSettings, 'hangAfterMs'> {
  hangAfterMs?: number;
  log: Logger;
  whyUnready(): string | undefined;
  metrics(): Promise<string>;
  lead: Lead;
}

/**
 * Keeps the Lease and the status port on a thread of their own. One step of translation can take a minute on a
 * throttled CPU, and must cost neither the Lease nor a liveness probe.
 */
export class Liveness {
  lease: LeaseState = { confirmedAt: 0 };
  /** Resolves after `stop`, once the term has ended and the Lease is released. Rejects if the thread fails. */
  readonly ended: Promise<void>;
  /** Resolves once the status port is open, and rejects if it cannot be. */
  readonly listening: Promise<unknown>;
  readonly #options: LivenessOptions;
  readonly #thread: Worker;
  #deposed = new AbortController();
  #fail!: (error: unknown) => void;

  constructor(options: LivenessOptions) {
    const { statusListen, kubeconfig, lease, hangAfterMs = DEFAULT_HANG_AFTER_MS } = (this.#options = options);
    const workerData: LivenessSettings = { statusListen, kubeconfig, lease, hangAfterMs };
    const entry = new URL('liveness-thread.js', import.meta.url);
    this.#thread = new Worker(entry, { workerData, resourceLimits: RESOURCE_LIMITS });
    this.#thread.on('message', (message: FromThread) => this.#take(message));
    this.listening = once(this.#thread, 'message');
    const heartbeats = setInterval(() => this.#beat(), HEARTBEAT_MS);
    this.ended = new Promise<void>((resolve, reject) => {
      this.#fail = reject;
      this.#thread.on('error', reject).on('exit', () => resolve());
    }).finally(() => {
      clearInterval(heartbeats);
      this.#deposed.abort();
      return this.#thread.terminate();
    });
    // Whoever awaits `listening` hears of a failure at the start.
    this.ended.catch(() => {});
  }

  /** Call it once this replica is fit to lead, so that it never takes the Lease from under a warmer one. */
  campaign(): void {
    this.#beat();
    this.#send({ type: 'campaign' });
  }

  stop(): void {
    this.#send({ type: 'stop' });
  }

  #beat(): void {
    this.#send({ type: 'heartbeat', whyUnready: this.#options.whyUnready() });
  }

  #send(message: ToThread): void {
    this.#thread.postMessage(message);
  }

  #take(message: FromThread): void {
    const { log, lead, metrics } = this.#options;
    switch (message.type) {
      case 'log': {
        const { level, msg, ...fields } = JSON.parse(message.line) as { level: number; msg: string };
        log[log.levels.labels[level] as 'info' | 'warn' | 'error'](fields, msg);
        break;
      }
      case 'lease':
        this.lease = message.state;
        break;
      case 'lead':
        this.#deposed = new AbortController();
        lead(message.term, this.#deposed.signal).then(() => this.#send({ type: 'term-ended' }), this.#fail);
        break;
      case 'deposed':
        this.#deposed.abort();
        break;
      case 'scrape':
        void metrics()
          .catch((error: unknown) => error as Error)
          .then((page) => this.#send({ type: 'metrics', page }));
        break;
      case 'gave-up':
        this.#fail(new Error('the main thread was blocked for too long, and this replica has given up the Lease'));
        break;
    }
  }
}
