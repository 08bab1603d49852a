import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { KindInfo } from '../../kinds.ts';
import { keyOf, refOf, type Resource } from '../../resource.ts';
import { delayAfter, type Backoff } from './backoff.ts';
import { ApiServerError, hasCode, type ApiClient, type WatchEvent } from './client.ts';
import { discoveryOf } from './discovery.ts';
import { apiVersionOf, collectionPath } from './paths.ts';
import { isStub, stubOf, trim } from './trim.ts';

export interface InformerTuning extends Backoff {
  pageSize: number;
  /** A watch that is silent for this long is opened anew. A healthy one gets a bookmark about once a minute. */
  silenceMs: number;
  /** The first pause before looking again for a kind that is not installed. */
  absentPollMs: number;
}

const DEFAULT_TUNING: InformerTuning = {
  pageSize: 500,
  silenceMs: 90_000,
  absentPollMs: 3000,
  firstMs: 200,
  longestMs: 5000,
};

/** The API server answers 429 while it fills its cache of a kind, as after a CRD is installed. */
const ROUTINE_THROTTLINGS = 5;
/** A permission is granted by hand, so a refusal is retried this many times more slowly than an outage. */
const FORBIDDEN_SLOWDOWN = 6;
/** A page is parsed whole, and a Secret or ConfigMap may have a megabyte. */
const ON_DEMAND_PAGE_SIZE = 100;

export interface ObjectChange {
  before?: Resource;
  after?: Resource;
}

export type InformerState = { name: 'listed' | 'watching' | 'absent' } | { name: 'failing'; error: Error };

export interface InformerOptions {
  info: KindInfo;
  /** All namespaces when absent. */
  namespace?: string;
  labelSelector?: string;
  tuning?: Partial<InformerTuning>;
  /** For a kind that is held on demand: whether the object is in use. One that is not is held as a stub. */
  isUsed?(object: Resource): boolean;
  onChanges(changes: ObjectChange[]): void;
  onState(state: InformerState): void;
}

interface Page {
  metadata: { resourceVersion: string; continue?: string };
  items: Resource[] | null;
}

/** Where a watch resumes. */
interface Position {
  apiVersion: string;
  resourceVersion: string;
  connectionEpoch: number;
}

/** Keeps a copy of one collection in step with the API server, through every failure, until stopped. */
export class Informer {
  readonly #client: ApiClient;
  readonly #options: InformerOptions;
  readonly #tuning: InformerTuning;
  readonly #objects = new Map<string, Resource>();
  readonly #stop = new AbortController();
  #wake = new AbortController();
  #running?: Promise<void>;
  #isListed = false;
  #position?: Position;
  #absences = 0;
  #state?: InformerState;

  constructor(client: ApiClient, options: InformerOptions) {
    this.#client = client;
    this.#options = options;
    this.#tuning = { ...DEFAULT_TUNING, ...options.tuning };
    setMaxListeners(0, this.#stop.signal);
  }

  start(): void {
    this.#running = this.#run();
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    this.retryNow();
    await this.#running;
  }

  get(key: string): Resource | undefined {
    return this.#objects.get(key);
  }

  values(): Iterable<Resource> {
    return this.#objects.values();
  }

  /** Cuts short the pause after a failure. */
  retryNow(): void {
    this.#wake.abort();
  }

  /** Replaces a stub with the whole object. It lists by name, which needs no permission beyond the watch's. */
  async load(key: string): Promise<void> {
    const stub = this.#objects.get(key);
    if (!isStub(stub)) return;
    const { info } = this.#options;
    const { name, namespace } = stub.metadata;
    const path = collectionPath(stub.apiVersion, info.plural, namespace);
    const query = { fieldSelector: [`metadata.name=${name}`, info.fieldSelector ?? []].flat().join() };
    const { items } = await this.#client.call<Page>('GET', path, { query, signal: this.#stop.signal });
    // Meanwhile the watch may have brought the whole object, or its deletion.
    const before = this.#objects.get(key);
    if (!isStub(before) || !items?.[0]) return;
    const after = trim(items[0], info, stub.apiVersion);
    this.#objects.set(key, after);
    this.#options.onChanges([{ before, after }]);
  }

  /** Turns the objects that are no longer in use into stubs. */
  releaseUnused(): void {
    if (!this.#options.info.onDemand) return;
    const changes: ObjectChange[] = [];
    for (const [key, before] of this.#objects) {
      if (isStub(before) || this.#isUsed(before)) continue;
      const after = stubOf(before);
      this.#objects.set(key, after);
      changes.push({ before, after });
    }
    if (changes.length > 0) this.#options.onChanges(changes);
  }

  get kind(): string {
    return this.#options.info.kind;
  }

  get size(): number {
    return this.#objects.size;
  }

  /** Absent until the first attempt to list has ended. */
  get state(): InformerState | undefined {
    return this.#state;
  }

  /** Whether the collection has ever been listed, or found not to be installed. */
  get isListed(): boolean {
    return this.#isListed;
  }

  #enter(state: InformerState): void {
    this.#state = state;
    if (state.name !== 'failing') this.#isListed = true;
    this.#options.onState(state);
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    let failures = 0;
    while (!signal.aborted) {
      const began = Date.now();
      let slowdown = 1;
      try {
        // The server behind a new connection may have been restored from a backup, and use our position again.
        if (this.#position?.connectionEpoch !== this.#client.connectionEpoch) this.#position = undefined;
        this.#position ??= await this.#listServedVersion();
        if (this.#position) await this.#watch(this.#position);
      } catch (error) {
        if (signal.aborted) return;
        // A server that went away may come back with an older history, in which our position would never be reached.
        if (!hasCode(error, 429)) this.#position = undefined;
        if (hasCode(error, 403)) slowdown = FORBIDDEN_SLOWDOWN;
        const isRoutine = hasCode(error, 404, 410) || (hasCode(error, 429) && failures < ROUTINE_THROTTLINGS);
        if (!isRoutine) this.#enter({ name: 'failing', error: error as Error });
      }
      // Even a clean end counts as a failure when it comes at once, or a server that hangs up would be hammered.
      const { firstMs, longestMs } = this.#tuning;
      if (Date.now() - began > longestMs) failures = 0;
      await this.#pause(delayAfter(failures++, { firstMs, longestMs: longestMs * slowdown }));
    }
  }

  async #pause(delayMs: number): Promise<void> {
    const { absentPollMs } = this.#tuning;
    if (this.#stop.signal.aborted) return;
    if (this.#state?.name === 'absent' && this.#absences > 0) {
      await discoveryOf(this.#client).whenServed(this.#options.info, absentPollMs, this.#stop.signal);
      return;
    }
    const { signal } = (this.#wake = new AbortController());
    await sleep(this.#absences > 0 ? absentPollMs : delayMs, undefined, { signal }).catch(() => {});
  }

  async #listServedVersion(): Promise<Position | undefined> {
    const { info } = this.#options;
    for (const version of info.versions) {
      try {
        const position = await this.#list(apiVersionOf(info, version));
        this.#absences = 0;
        this.#enter({ name: 'listed' });
        return position;
      } catch (error) {
        if (!hasCode(error, 404)) throw error;
      }
    }
    // One 404, from a server that is starting or a CRD that is being upgraded, must not take every route away.
    if (++this.#absences > 2 || this.#objects.size === 0) {
      this.#replaceAll([]);
      this.#enter({ name: 'absent' });
    }
    return undefined;
  }

  async #list(apiVersion: string): Promise<Position> {
    const objects: Resource[] = [];
    const { connectionEpoch } = this.#client;
    const limit = Math.min(this.#tuning.pageSize, this.#options.info.onDemand ? ON_DEMAND_PAGE_SIZE : Infinity);
    let page: Page | undefined;
    do {
      page = await this.#client.call<Page>('GET', this.#path(apiVersion), {
        query: { ...this.#selectors(), limit: String(limit), continue: page?.metadata.continue },
        accept: this.#accept('PartialObjectMetadataList'),
        signal: this.#stop.signal,
      });
      for (const item of page.items ?? []) objects.push(this.#reduce(item, apiVersion));
    } while (page.metadata.continue);
    this.#replaceAll(objects);
    return { apiVersion, resourceVersion: page.metadata.resourceVersion, connectionEpoch };
  }

  #reduce(object: Resource, apiVersion: string): Resource {
    const trimmed = trim(object, this.#options.info, apiVersion);
    return this.#options.info.onDemand && !this.#isUsed(trimmed) ? stubOf(trimmed) : trimmed;
  }

  #isUsed(object: Resource): boolean {
    return this.#options.isUsed?.(object) ?? true;
  }

  #replaceAll(objects: Resource[]): void {
    const missing = new Map(this.#objects);
    const changes: ObjectChange[] = [];
    for (const after of objects) {
      const key = keyOf(refOf(after));
      const before = missing.get(key);
      missing.delete(key);
      // By content, since a restored cluster gives the same resourceVersion to something else.
      if (isDeepStrictEqual(before, after)) continue;
      this.#objects.set(key, after);
      changes.push({ before, after });
    }
    for (const [key, before] of missing) {
      this.#objects.delete(key);
      changes.push({ before });
    }
    if (changes.length > 0) this.#options.onChanges(changes);
  }

  /** Returns when the watch can be resumed from `position`, which it advances; throws when it cannot. */
  async #watch(position: Position): Promise<void> {
    const batches = await this.#client.watch<Resource>(this.#path(position.apiVersion), {
      query: {
        ...this.#selectors(),
        resourceVersion: position.resourceVersion,
        allowWatchBookmarks: 'true',
        timeoutSeconds: String(300 + Math.floor(Math.random() * 300)),
      },
      accept: this.#accept('PartialObjectMetadata'),
      silenceMs: this.#tuning.silenceMs,
      signal: this.#stop.signal,
    });
    this.#enter({ name: 'watching' });
    try {
      for await (const events of batches) this.#applyEvents(events, position);
    } catch (error) {
      if (!isBrokenConnection(error)) throw error;
    }
  }

  #applyEvents(events: WatchEvent<Resource>[], position: Position): void {
    const changes: ObjectChange[] = [];
    for (const { type, object } of events) {
      position.resourceVersion = object.metadata.resourceVersion ?? position.resourceVersion;
      if (type === 'BOOKMARK') continue;
      const after = this.#reduce(object, position.apiVersion);
      const key = keyOf(refOf(after));
      const before = this.#objects.get(key);
      if (type !== 'DELETED') {
        this.#objects.set(key, after);
        changes.push({ before, after });
      } else if (this.#objects.delete(key)) {
        changes.push({ before });
      }
    }
    if (changes.length > 0) this.#options.onChanges(changes);
  }

  #path(apiVersion: string): string {
    return collectionPath(apiVersion, this.#options.info.plural, this.#options.namespace);
  }

  #selectors(): Record<string, string | undefined> {
    return { fieldSelector: this.#options.info.fieldSelector, labelSelector: this.#options.labelSelector };
  }

  #accept(metadataKind: string): string | undefined {
    return this.#options.info.metadataOnly ? `application/json;as=${metadataKind};g=meta.k8s.io;v=v1` : undefined;
  }
}

/** Socket errors and undici's carry a code such as ECONNRESET; an unreadable event does not. */
function isBrokenConnection(error: unknown): boolean {
  return !(error instanceof ApiServerError) && typeof (error as NodeJS.ErrnoException).code === 'string';
}
