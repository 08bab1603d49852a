import { setTimeout as sleep } from 'node:timers/promises';
import type { KindInfo } from '../../kinds.ts';
import { keyOf, refOf, type Resource } from '../../resource.ts';
import { delayAfter, type Backoff } from './backoff.ts';
import { ApiServerError, hasCode, type ApiClient, type WatchEvent } from './client.ts';
import { apiVersionOf, collectionPath } from './paths.ts';
import { trim } from './trim.ts';

export interface InformerTuning extends Backoff {
  pageSize: number;
  /** A watch that is silent for this long is opened anew. A healthy one gets a bookmark about once a minute. */
  silenceMs: number;
  /** How often to look for a kind that is not installed. */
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

export interface ObjectChange {
  before?: Resource;
  after?: Resource;
}

export type InformerState = { name: 'watching' } | { name: 'absent' } | { name: 'failing'; error: Error };

export interface InformerOptions {
  info: KindInfo;
  /** All namespaces when absent. */
  namespace?: string;
  labelSelector?: string;
  tuning?: Partial<InformerTuning>;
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
}

/** Keeps a copy of one collection in step with the API server, through every failure, until stopped. */
export class Informer {
  readonly #client: ApiClient;
  readonly #options: InformerOptions;
  readonly #tuning: InformerTuning;
  readonly #objects = new Map<string, Resource>();
  readonly #stop = new AbortController();
  #running?: Promise<void>;
  #position?: Position;
  #absences = 0;
  #state?: InformerState;

  constructor(client: ApiClient, options: InformerOptions) {
    this.#client = client;
    this.#options = options;
    this.#tuning = { ...DEFAULT_TUNING, ...options.tuning };
  }

  /** Resolves once the collection has been listed, or is known not to be installed. */
  start(): Promise<void> {
    return new Promise((resolve) => (this.#running = this.#run(resolve)));
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#running;
  }

  get(key: string): Resource | undefined {
    return this.#objects.get(key);
  }

  get kind(): string {
    return this.#options.info.kind;
  }

  get size(): number {
    return this.#objects.size;
  }

  get isWatching(): boolean {
    return this.#state?.name === 'watching';
  }

  #enter(state: InformerState): void {
    this.#state = state;
    this.#options.onState(state);
  }

  async #run(onListed: () => void): Promise<void> {
    const { signal } = this.#stop;
    let failures = 0;
    while (!signal.aborted) {
      const began = Date.now();
      try {
        this.#position ??= await this.#listServedVersion();
        onListed();
        if (this.#position) await this.#watch(this.#position);
      } catch (error) {
        if (signal.aborted) return;
        // A server that went away may come back with an older history, in which our position would never be reached.
        if (!hasCode(error, 429)) this.#position = undefined;
        const isRoutine = hasCode(error, 404, 410) || (hasCode(error, 429) && failures < ROUTINE_THROTTLINGS);
        if (!isRoutine) this.#enter({ name: 'failing', error: error as Error });
      }
      // Even a clean end counts as a failure when it comes at once, or a server that hangs up would be hammered.
      if (Date.now() - began > this.#tuning.longestMs) failures = 0;
      const delay = this.#absences > 0 ? this.#tuning.absentPollMs : delayAfter(failures++, this.#tuning);
      await sleep(delay, undefined, { signal }).catch(() => {});
    }
  }

  async #listServedVersion(): Promise<Position | undefined> {
    const { info } = this.#options;
    for (const version of info.versions) {
      try {
        const position = await this.#list(apiVersionOf(info, version));
        this.#absences = 0;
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
    let page: Page | undefined;
    do {
      page = await this.#client.call<Page>('GET', this.#path(apiVersion), {
        query: { ...this.#selectors(), limit: String(this.#tuning.pageSize), continue: page?.metadata.continue },
        accept: this.#accept('PartialObjectMetadataList'),
        signal: this.#stop.signal,
      });
      for (const item of page.items ?? []) objects.push(trim(item, this.#options.info, apiVersion));
    } while (page.metadata.continue);
    this.#replaceAll(objects);
    return { apiVersion, resourceVersion: page.metadata.resourceVersion };
  }

  #replaceAll(objects: Resource[]): void {
    const missing = new Map(this.#objects);
    const changes: ObjectChange[] = [];
    for (const after of objects) {
      const key = keyOf(refOf(after));
      const before = missing.get(key);
      missing.delete(key);
      if (before && isSameRevision(before, after)) continue;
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
      const after = trim(object, this.#options.info, position.apiVersion);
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

function isSameRevision(a: Resource, b: Resource): boolean {
  return (
    a.metadata.resourceVersion === b.metadata.resourceVersion &&
    a.metadata.uid === b.metadata.uid &&
    a.apiVersion === b.apiVersion
  );
}

/** Socket errors and undici's carry a code such as ECONNRESET; an unreadable event does not. */
function isBrokenConnection(error: unknown): boolean {
  return !(error instanceof ApiServerError) && typeof (error as NodeJS.ErrnoException).code === 'string';
}
