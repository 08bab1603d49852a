import type { Logger } from 'pino';
import { messageOf } from '../../model/error.ts';

/** Tells what names stand for, and keeps that fresh off the request path. */
export interface Directory<Item> {
  /** The last good answer for a watched name: undefined until its first look-up ends, empty if none has succeeded. */
  answerFor(name: string): readonly Item[] | undefined;
  /** Calls `onChange`, never from within this call, whenever `answerFor(name)` changes. */
  watch(name: string, onChange: () => void): void;
  unwatch(name: string, onChange: () => void): void;
}

/** Knows no name, and asks nobody. */
export const EMPTY_DIRECTORY: Directory<never> = { answerFor: () => [], watch() {}, unwatch() {} };

export interface Answer<Item> {
  /** In an order that depends only on what they are. */
  items: Item[];
  /** Shortens the wait until the next look-up. */
  validMs?: number;
  /** What to log when there turn out to be no items. */
  absence?: string;
}

export interface PollerOptions<Item> {
  /** What is looked up, for the log. */
  noun: string;
  lookUp(name: string): Promise<Answer<Item>>;
  refreshMs: number;
  /** The wait after a first failure. It doubles with each further one, up to `refreshMs`. */
  retryMs: number;
}

interface Polled<Item> {
  readonly listeners: Set<() => void>;
  items?: readonly Item[];
  failures: number;
  timer?: NodeJS.Timeout;
}

/** A directory that asks again and again, once for each name however many watch it. */
export class Poller<Item> implements Directory<Item> {
  readonly #names = new Map<string, Polled<Item>>();
  readonly #options: PollerOptions<Item>;
  readonly #log: Logger;

  constructor(options: PollerOptions<Item>, log: Logger) {
    this.#options = options;
    this.#log = log;
  }

  answerFor(name: string): readonly Item[] | undefined {
    return this.#names.get(name)?.items;
  }

  watch(name: string, onChange: () => void): void {
    const polled = this.#names.get(name) ?? { listeners: new Set(), failures: 0 };
    if (polled.listeners.size === 0) queueMicrotask(() => void this.#refresh(name, polled));
    polled.listeners.add(onChange);
    this.#names.set(name, polled);
  }

  unwatch(name: string, onChange: () => void): void {
    const polled = this.#names.get(name);
    polled?.listeners.delete(onChange);
    if (polled === undefined || polled.listeners.size > 0) return;
    clearTimeout(polled.timer);
    this.#names.delete(name);
  }

  async #refresh(name: string, polled: Polled<Item>): Promise<void> {
    const answer = await this.#lookUp(name, polled);
    const items = answer?.items ?? polled.items ?? [];
    if (JSON.stringify(items) !== JSON.stringify(polled.items)) {
      polled.items = items;
      if (items.length === 0 && answer?.absence !== undefined) {
        this.#log.warn({ host: name, reason: answer.absence }, `cannot resolve ${this.#options.noun}`);
      }
      for (const listener of polled.listeners) listener();
    }
    if (polled.listeners.size === 0) return;
    const { refreshMs, retryMs } = this.#options;
    const wanted = answer === undefined ? retryMs * 2 ** (polled.failures - 1) : (answer.validMs ?? refreshMs);
    // The jitter keeps names that arrived in one snapshot from being asked for in one burst ever after.
    const delay = Math.min(refreshMs, wanted) * (0.8 + Math.random() * 0.2);
    polled.timer = setTimeout(() => void this.#refresh(name, polled), delay).unref();
  }

  async #lookUp(host: string, polled: Polled<Item>): Promise<Answer<Item> | undefined> {
    const { noun, lookUp } = this.#options;
    try {
      const answer = await lookUp(host);
      if (polled.failures > 0) this.#log.info({ host }, `${noun} resolves again`);
      polled.failures = 0;
      return answer;
    } catch (error) {
      if (polled.failures++ === 0) {
        this.#log.warn({ host, reason: messageOf(error), keeping: polled.items ?? [] }, `cannot resolve ${noun}`);
      }
      return undefined;
    }
  }
}
