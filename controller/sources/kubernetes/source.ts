import type { Logger } from 'pino';
import { KINDS, type KindInfo } from '../../kinds.ts';
import {
  keyOf,
  refOf,
  type Resource,
  type ResourceEvent,
  type ResourceRef,
  type ResourceSource,
} from '../../resource.ts';
import type { ApiClient } from './client.ts';
import { InformerSet } from './informer-set.ts';
import type { InformerTuning, ObjectChange } from './informer.ts';
import { Loader } from './loader.ts';
import { affectsTranslation, isStub } from './trim.ts';

const DEFAULT_RELEASE_EVERY_MS = 30_000;

export interface KubernetesSourceOptions {
  log: Logger;
  /** Every namespace when empty. Cluster-scoped kinds are read either way. */
  namespaces?: readonly string[];
  kinds?: readonly KindInfo[];
  tuning?: Partial<InformerTuning> & { releaseEveryMs?: number; forbiddenGraceMs?: number };
}

interface Reader {
  onEvents(events: ResourceEvent[]): void;
  uses?(ref: ResourceRef): boolean;
}

/** The cluster's resources. `start` may be called by several readers, who then share the watches and the objects. */
export class KubernetesSource implements ResourceSource {
  readonly #informers: InformerSet;
  readonly #loader: Loader;
  readonly #readers: Reader[] = [];
  readonly #observers = new Set<(ref: ResourceRef) => void>();
  readonly #releases: NodeJS.Timeout;
  #listed: Promise<void> | undefined;

  constructor(client: ApiClient, { log, namespaces = [], kinds = KINDS, tuning }: KubernetesSourceOptions) {
    this.#informers = new InformerSet(client, {
      kinds,
      namespaces,
      tuning,
      forbiddenGraceMs: tuning?.forbiddenGraceMs,
      log,
      isUsed: (object) => this.#isUsed(refOf(object)),
      onChanges: (changes) => this.#forward(changes),
    });
    this.#loader = new Loader(this.#informers, log);
    this.#releases = setInterval(() => {
      for (const informer of this.#informers.informers()) informer.releaseUnused();
    }, tuning?.releaseEveryMs ?? DEFAULT_RELEASE_EVERY_MS).unref();
  }

  start(onEvents: Reader['onEvents'], uses?: Reader['uses']): Promise<void> {
    this.#readers.push({ onEvents, uses });
    const held = this.#informers.objects().filter((object) => !isStub(object));
    if (held.length > 0) onEvents(held.map((resource) => ({ ref: refOf(resource), resource })));
    return this.listed();
  }

  /** Begins to watch, if no reader has yet, and resolves once everything has been listed. */
  listed(): Promise<void> {
    return (this.#listed ??= this.#informers.start());
  }

  load(refs: readonly ResourceRef[]): Promise<void> | undefined {
    return this.#loader.load(refs);
  }

  /** Resolves once what an outage hid has been listed, or `signal` aborts. */
  caughtUp(signal: AbortSignal): Promise<void> {
    return this.#informers.caughtUp(signal);
  }

  /** For every reader. */
  async stop(): Promise<void> {
    clearInterval(this.#releases);
    await Promise.all([this.#loader.stop(), this.#informers.stop()]);
  }

  /** The object as last seen, with its current status. */
  get(ref: ResourceRef): Resource | undefined {
    return whole(this.#informers.informerOf(ref)?.get(keyOf(ref)));
  }

  /** All objects of a kind. */
  list(kind: string): Resource[] {
    const informers = this.#informers.informers().filter((informer) => informer.kind === kind);
    return informers.flatMap((informer) => [...informer.values()].filter((object) => !isStub(object)));
  }

  /** Tells `observer` of every change until `signal` aborts, including those of status, which translation never sees. */
  observe(observer: (ref: ResourceRef) => void, signal?: AbortSignal): void {
    this.#observers.add(observer);
    signal?.addEventListener('abort', () => this.#observers.delete(observer));
  }

  /** By kind: how many objects are held whole, and whether all of its informers are watching. */
  summary(): Map<string, { objects: number; watching: boolean }> {
    const kinds = new Map<string, { objects: number; watching: boolean }>();
    for (const informer of this.#informers.informers()) {
      let { objects = 0 } = kinds.get(informer.kind) ?? {};
      for (const object of informer.values()) if (!isStub(object)) objects++;
      const watching = (kinds.get(informer.kind)?.watching ?? true) && informer.state?.name === 'watching';
      kinds.set(informer.kind, { objects, watching });
    }
    return kinds;
  }

  #isUsed(ref: ResourceRef): boolean {
    return this.#readers.some(({ uses }) => uses?.(ref) ?? true);
  }

  #forward(changes: ObjectChange[]): void {
    const events: ResourceEvent[] = [];
    const lost: ResourceRef[] = [];
    for (const change of changes) {
      const ref = refOf((change.after ?? change.before)!);
      const [before, after] = [whole(change.before), whole(change.after)];
      // An object can come into use between being reduced to a stub, in a long list, and being given out.
      if (isStub(change.after) && this.#isUsed(ref)) lost.push(ref);
      else if (!before && !after && !this.#isUsed(ref)) continue;
      else if (!before || !after || affectsTranslation(before, after)) events.push({ ref, resource: after });
      // Translation still holds the earlier object; sharing its spec keeps one copy in memory.
      else if (before.spec !== undefined) after.spec = before.spec;
      for (const observer of this.#observers) observer(ref);
    }
    void this.load(lost);
    if (events.length > 0) for (const { onEvents } of this.#readers) onEvents(events);
  }
}

function whole(object: Resource | undefined): Resource | undefined {
  return isStub(object) ? undefined : object;
}
