import { lookup } from 'node:dns/promises';
import type { Logger } from 'pino';
import { messageOf } from '../config/error.ts';

export interface DnsOptions {
  lookup(name: string): Promise<{ address: string; family: number }[]>;
  refreshMs: number;
  /** The wait after a first failure. It doubles with each further one, up to `refreshMs`. */
  retryMs: number;
}

/** The system's resolver honours /etc/hosts and search domains but tells no TTL, hence the fixed period. */
export const SYSTEM_DNS: DnsOptions = {
  lookup: (name) => lookup(name, { all: true }),
  refreshMs: 5000,
  retryMs: 500,
};

/** Keeps the addresses of one name fresh, for as long as anything listens. */
class NameWatcher {
  readonly listeners = new Set<() => void>();
  addresses: readonly string[] | undefined;
  readonly #name: string;
  readonly #options: DnsOptions;
  readonly #log: Logger;
  #failures = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(name: string, options: DnsOptions, log: Logger) {
    this.#name = name;
    this.#options = options;
    this.#log = log;
    queueMicrotask(() => void this.#refresh());
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  async #refresh(): Promise<void> {
    const addresses = (await this.#resolve()) ?? this.addresses ?? [];
    if (addresses.join() !== this.addresses?.join()) {
      this.addresses = addresses;
      for (const listener of this.listeners) listener();
    }
    if (this.listeners.size === 0) return;
    const { refreshMs, retryMs } = this.#options;
    const delay = this.#failures === 0 ? refreshMs : Math.min(refreshMs, retryMs * 2 ** (this.#failures - 1));
    // The jitter keeps names that arrived in one snapshot from being asked for in one burst ever after.
    this.#timer = setTimeout(() => void this.#refresh(), delay * (0.8 + Math.random() * 0.2)).unref();
  }

  async #resolve(): Promise<string[] | undefined> {
    try {
      const answers = await this.#options.lookup(this.#name);
      if (answers.length === 0) throw new Error('the answer holds no address');
      if (this.#failures > 0) this.#log.info({ host: this.#name }, 'upstream name resolves again');
      this.#failures = 0;
      // A name with both families often has a server on IPv4 alone, as `localhost` does.
      const ipv4 = answers.filter(({ family }) => family === 4);
      return [...new Set((ipv4.length > 0 ? ipv4 : answers).map(({ address }) => address))].sort();
    } catch (error) {
      if (this.#failures++ === 0) {
        const details = { host: this.#name, reason: messageOf(error), keeping: this.addresses ?? [] };
        this.#log.warn(details, 'cannot resolve upstream name');
      }
      return undefined;
    }
  }
}

/** Resolves names off the request path, with one watcher per name. */
export class Resolver {
  readonly #watchers = new Map<string, NameWatcher>();
  readonly #options: DnsOptions;
  readonly #log: Logger;

  constructor(options: DnsOptions, log: Logger) {
    this.#options = options;
    this.#log = log;
  }

  /** The last good answer for a watched name: undefined until its first look-up ends, empty if none has succeeded. */
  addressesOf(name: string): readonly string[] | undefined {
    return this.#watchers.get(name)?.addresses;
  }

  /** Calls `onChange`, never from within this call, whenever `addressesOf(name)` changes. */
  watch(name: string, onChange: () => void): void {
    let watcher = this.#watchers.get(name);
    if (watcher === undefined) this.#watchers.set(name, (watcher = new NameWatcher(name, this.#options, this.#log)));
    watcher.listeners.add(onChange);
  }

  unwatch(name: string, onChange: () => void): void {
    const watcher = this.#watchers.get(name);
    if (watcher === undefined) return;
    watcher.listeners.delete(onChange);
    if (watcher.listeners.size > 0) return;
    watcher.stop();
    this.#watchers.delete(name);
  }
}
