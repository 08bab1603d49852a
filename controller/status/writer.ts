import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { keyOf, type Resource, type ResourceRef } from '../resource.ts';
import { delayAfter, type Backoff } from '../sources/kubernetes/backoff.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { objectPath } from '../sources/kubernetes/paths.ts';
import type { Report, Status } from '../translate/contract.ts';
import { mergeStatus, observedGenerationOf } from './merge.ts';
import { WorkQueue } from './work-queue.ts';

const CONFLICT_RETRIES = 3;
const DEFAULT_BACKOFF: Backoff = { firstMs: 100, longestMs: 15_000 };

export interface ObjectCache {
  get(ref: ResourceRef): Resource | undefined;
  observe(observer: (ref: ResourceRef) => void, signal?: AbortSignal): void;
}

export interface StatusWriterOptions {
  controllerName: string;
  log: Logger;
  concurrency?: number;
  backoff?: Backoff;
}

interface Tracked {
  ref: ResourceRef;
  /** Of the object that `wanted` describes, which a later object of the same name must not inherit. */
  uid?: string;
  wanted?: Status;
  written?: Status;
  /** Recent writes and failures for this `wanted`. They slow the next, so that a fight over a status stays cheap. */
  attempts: number;
  lastAttemptAt: number;
}

/** Keeps this controller's part of each resource's status as last reported. It starts switched off. */
export class StatusWriter {
  readonly counts = { written: 0, conflicted: 0, failed: 0 };
  readonly #client: ApiClient;
  readonly #cache: ObjectCache;
  readonly #options: StatusWriterOptions;
  readonly #backoff: Backoff;
  readonly #queue: WorkQueue;
  readonly #tracked = new Map<string, Tracked>();
  readonly #loggedFailures = new Map<string, string>();
  /** Present while switched on. */
  #enabled?: AbortController;

  constructor(client: ApiClient, cache: ObjectCache, options: StatusWriterOptions) {
    this.#client = client;
    this.#cache = cache;
    this.#options = options;
    this.#backoff = options.backoff ?? DEFAULT_BACKOFF;
    this.#queue = new WorkQueue(options.concurrency ?? 8, (key) => this.#sync(key));
  }

  /** Objects whose status is yet to be checked or written. */
  get backlog(): number {
    return this.#queue.size;
  }

  submit(reports: readonly Report[]): void {
    for (const { ref, status } of reports) {
      const key = keyOf(ref);
      const object = this.#cache.get(ref);
      if (!object) {
        this.#tracked.delete(key);
        continue;
      }
      const tracked = this.#tracked.get(key) ?? { ref, attempts: 0, lastAttemptAt: 0 };
      if (tracked.uid !== object.metadata.uid) tracked.written = undefined;
      this.#tracked.set(key, Object.assign(tracked, { uid: object.metadata.uid, wanted: status, attempts: 0 }));
      if (this.#enabled) this.#queue.add(key);
    }
  }

  /** Begins writing, first whatever was reported while it was off. */
  enable(): void {
    if (this.#enabled) return;
    this.#enabled = new AbortController();
    setMaxListeners(0, this.#enabled.signal);
    this.#cache.observe((ref) => this.#recheck(keyOf(ref)), this.#enabled.signal);
    for (const key of this.#tracked.keys()) this.#queue.add(key);
  }

  /** Abandons the writes under way. Reports are still remembered. */
  async disable(): Promise<void> {
    this.#enabled?.abort();
    this.#enabled = undefined;
    await this.#queue.clear();
  }

  #recheck(key: string): void {
    const tracked = this.#tracked.get(key);
    if (!tracked || !this.#enabled) return;
    if (Date.now() - tracked.lastAttemptAt > 4 * this.#backoff.longestMs) tracked.attempts = 0;
    this.#queue.addAfter(key, delayAfter(tracked.attempts, this.#backoff));
  }

  async #sync(key: string): Promise<void> {
    const tracked = this.#tracked.get(key);
    const signal = this.#enabled?.signal;
    if (!tracked || !signal) return;
    const { wanted } = tracked;
    try {
      await this.#writeThroughConflicts(tracked, signal);
      if (!wanted && !tracked.wanted && this.#tracked.get(key) === tracked) this.#tracked.delete(key);
    } catch (error) {
      if (signal.aborted) return;
      if (!hasCode(error, 409)) this.#recordFailure(tracked.ref, error);
      // These would be refused again; the next report or change of the object brings another try.
      if (!hasCode(error, 400, 404, 413, 422)) this.#recheck(key);
    }
  }

  async #writeThroughConflicts(tracked: Tracked, signal: AbortSignal): Promise<void> {
    let object = this.#cache.get(tracked.ref);
    for (let conflicts = 0; object; conflicts++) {
      try {
        return await this.#write(tracked, object, signal);
      } catch (error) {
        if (hasCode(error, 409)) this.counts.conflicted++;
        if (!hasCode(error, 404, 409) || conflicts === CONFLICT_RETRIES) throw error;
        object = await this.#fetch(object, signal);
        // The object is there, so what is missing is its status subresource.
        if (object && hasCode(error, 404) && object.metadata.uid === tracked.uid) throw error;
      }
    }
  }

  async #write(tracked: Tracked, object: Resource, signal: AbortSignal): Promise<void> {
    const { wanted, written } = tracked;
    const { uid, generation, resourceVersion } = object.metadata;
    // A report on the newer object is on its way, and may say that it is no longer ours.
    if (uid !== tracked.uid || (wanted && (observedGenerationOf(wanted) ?? generation) !== generation)) return;

    const status = mergeStatus({
      current: (object.status ?? {}) as Status,
      wanted,
      written,
      controllerName: this.#options.controllerName,
      now: new Date().toISOString().replace(/\.\d+/, ''),
    });
    if (status) {
      tracked.attempts++;
      tracked.lastAttemptAt = Date.now();
      await this.#client.call('PATCH', `${objectPath(object)}/status`, {
        contentType: 'application/json-patch+json',
        // Naming the version that we merged into makes a concurrent write a conflict, not a loss.
        body: [
          { op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion },
          { op: 'add', path: '/status', value: status },
        ],
        signal,
      });
      this.counts.written++;
      this.#loggedFailures.delete(object.kind);
    }
    tracked.written = wanted;
  }

  async #fetch(object: Resource, signal: AbortSignal): Promise<Resource | undefined> {
    try {
      return await this.#client.call<Resource>('GET', objectPath(object), { signal });
    } catch (error) {
      if (hasCode(error, 404)) return undefined;
      throw error;
    }
  }

  /** One line for each kind and cause: an outage or a missing permission would otherwise log every object. */
  #recordFailure(ref: ResourceRef, error: unknown): void {
    this.counts.failed++;
    const code = String((error as { code?: unknown }).code);
    if (this.#loggedFailures.get(ref.kind) === code && !hasCode(error, 422)) return;
    this.#loggedFailures.set(ref.kind, code);
    const cause = hasCode(error, 404) ? "its CRD has no status; install Sluice's CRDs" : describeFailure(error);
    this.#options.log.warn(`cannot write the status of ${keyOf(ref)}: ${cause}`);
  }
}
