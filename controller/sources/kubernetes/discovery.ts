import type { KindInfo } from '../../kinds.ts';
import type { ApiClient } from './client.ts';
import { apiVersionOf } from './paths.ts';

/** The pause between rounds doubles until it is this many times the first. */
const LONGEST_PAUSE_FACTOR = 4;

interface Waiter {
  info: KindInfo;
  release(): void;
}

const discoveries = new WeakMap<ApiClient, Discovery>();

/** The one that all informers of a client share. */
export function discoveryOf(client: ApiClient): Discovery {
  if (!discoveries.has(client)) discoveries.set(client, new Discovery(client));
  return discoveries.get(client)!;
}

/** Waits for CRDs with one request a round for each API version, however many kinds and namespaces wait. */
class Discovery {
  readonly #client: ApiClient;
  readonly #waiters = new Set<Waiter>();
  /** Present while a round is due or under way. */
  #timer: NodeJS.Timeout | undefined;

  constructor(client: ApiClient) {
    this.#client = client;
  }

  /** Resolves once the API server lists the kind, or `signal` aborts. */
  whenServed(info: KindInfo, firstPauseMs: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const release = (): void => {
        this.#waiters.delete(waiter);
        signal.removeEventListener('abort', release);
        resolve();
      };
      const waiter = { info, release };
      this.#waiters.add(waiter);
      signal.addEventListener('abort', release);
      if (this.#timer === undefined) this.#schedule(firstPauseMs, firstPauseMs * LONGEST_PAUSE_FACTOR);
    });
  }

  #schedule(pauseMs: number, longestMs: number): void {
    this.#timer = setTimeout(async () => {
      await this.#look();
      this.#timer = undefined;
      if (this.#waiters.size > 0) this.#schedule(Math.min(pauseMs * 2, longestMs), longestMs);
    }, pauseMs).unref();
  }

  async #look(): Promise<void> {
    const versionsOf = ({ info }: Waiter): string[] => info.versions.map((version) => apiVersionOf(info, version));
    for (const apiVersion of new Set([...this.#waiters].flatMap(versionsOf))) {
      const plurals = await this.#pluralsOf(apiVersion);
      for (const waiter of this.#waiters) {
        if (versionsOf(waiter).includes(apiVersion) && plurals.includes(waiter.info.plural)) waiter.release();
      }
    }
  }

  async #pluralsOf(apiVersion: string): Promise<string[]> {
    try {
      const path = `${apiVersion.includes('/') ? '/apis' : '/api'}/${apiVersion}`;
      const { resources } = await this.#client.call<{ resources: { name: string }[] }>('GET', path);
      return resources.map(({ name }) => name);
    } catch {
      // Mostly a 404. The informers that do have a kind report an outage.
      return [];
    }
  }
}
