import type { Logger } from 'pino';
import { keyOf, type ResourceRef } from '../../resource.ts';
import { WorkQueue } from '../../status/work-queue.ts';
import { delayAfter, type Backoff } from './backoff.ts';
import { describeFailure } from './health-log.ts';
import type { InformerSet } from './informer-set.ts';
import { isStub } from './trim.ts';

const CONCURRENCY = 16;
const BACKOFF: Backoff = { firstMs: 100, longestMs: 10_000 };

interface Load {
  ref: ResourceRef;
  failures: number;
  done: Promise<void>;
  finish(): void;
}

/** Fetches the objects that are held as stubs, a few at a time, and retries until each has come or gone. */
export class Loader {
  readonly #informers: InformerSet;
  readonly #log: Logger;
  readonly #loads = new Map<string, Load>();
  readonly #queue = new WorkQueue(CONCURRENCY, (key) => this.#fetch(key));
  #complaint: string | undefined;

  constructor(informers: InformerSet, log: Logger) {
    this.#informers = informers;
    this.#log = log;
  }

  /** Undefined when none of `refs` is a stub. */
  load(refs: readonly ResourceRef[]): Promise<void> | undefined {
    const stubs = refs.filter((ref) => isStub(this.#informers.informerOf(ref)?.get(keyOf(ref))));
    return stubs.length === 0 ? undefined : Promise.all(stubs.map((ref) => this.#begin(ref))).then(() => {});
  }

  async stop(): Promise<void> {
    for (const { finish } of this.#loads.values()) finish();
    this.#loads.clear();
    await this.#queue.clear();
  }

  #begin(ref: ResourceRef): Promise<void> {
    const key = keyOf(ref);
    if (!this.#loads.has(key)) {
      let finish!: () => void;
      const done = new Promise<void>((resolve) => (finish = resolve));
      this.#loads.set(key, { ref, failures: 0, done, finish });
      this.#queue.add(key);
    }
    return this.#loads.get(key)!.done;
  }

  async #fetch(key: string): Promise<void> {
    const load = this.#loads.get(key);
    if (load === undefined) return;
    try {
      await this.#informers.informerOf(load.ref)?.load(key);
      this.#loads.delete(key);
      this.#complaint = undefined;
      load.finish();
    } catch (error) {
      if (!this.#loads.has(key)) return;
      const cause = describeFailure(error);
      if (cause !== this.#complaint) this.#log.warn(`cannot read ${key}, retrying: ${(this.#complaint = cause)}`);
      this.#queue.addAfter(key, delayAfter(load.failures++, BACKOFF));
    }
  }
}
