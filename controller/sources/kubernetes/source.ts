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
import { HealthLog } from './health-log.ts';
import { Informer, type InformerTuning, type ObjectChange } from './informer.ts';
import { affectsTranslation } from './trim.ts';

export interface KubernetesSourceOptions {
  log: Logger;
  /** Every namespace when empty. Cluster-scoped kinds are read either way. */
  namespaces?: readonly string[];
  kinds?: readonly KindInfo[];
  tuning?: Partial<InformerTuning>;
}

/** The cluster's resources: an informer for each kind and watched namespace. */
export class KubernetesSource implements ResourceSource {
  readonly #informers = new Map<string, Informer>();
  readonly #observers: ((ref: ResourceRef) => void)[] = [];
  #onEvents?: (events: ResourceEvent[]) => void;

  constructor(client: ApiClient, { log, namespaces = [], kinds = KINDS, tuning }: KubernetesSourceOptions) {
    const health = new HealthLog(log, client.server);
    for (const info of kinds) {
      for (const namespace of info.namespaced && namespaces.length > 0 ? namespaces : [undefined]) {
        const informer = new Informer(client, {
          info,
          namespace,
          tuning,
          onChanges: (changes) => this.#forward(changes),
          onState: (state) => health.record(info, namespace, state),
        });
        this.#informers.set(scopeKey(info.kind, namespace), informer);
      }
    }
  }

  async start(onEvents: (events: ResourceEvent[]) => void): Promise<void> {
    this.#onEvents = onEvents;
    await Promise.all([...this.#informers.values()].map((informer) => informer.start()));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#informers.values()].map((informer) => informer.stop()));
  }

  /** The object as last seen, with its current status. */
  get(ref: ResourceRef): Resource | undefined {
    const informer = this.#informers.get(scopeKey(ref.kind, ref.namespace)) ?? this.#informers.get(scopeKey(ref.kind));
    return informer?.get(keyOf(ref));
  }

  /** Tells `observer` of every change, including those of status alone, which translation never sees. */
  observe(observer: (ref: ResourceRef) => void): void {
    this.#observers.push(observer);
  }

  /** By kind: how many objects are held, and whether all of its informers are watching. */
  summary(): Map<string, { objects: number; watching: boolean }> {
    const kinds = new Map<string, { objects: number; watching: boolean }>();
    for (const { kind, size, isWatching } of this.#informers.values()) {
      const { objects = 0, watching = true } = kinds.get(kind) ?? {};
      kinds.set(kind, { objects: objects + size, watching: watching && isWatching });
    }
    return kinds;
  }

  #forward(changes: ObjectChange[]): void {
    const events: ResourceEvent[] = [];
    for (const { before, after } of changes) {
      const ref = refOf((after ?? before)!);
      if (!before || !after || affectsTranslation(before, after)) events.push({ ref, resource: after });
      // Translation still holds the earlier object; sharing its spec keeps one copy in memory.
      else if (before.spec !== undefined) after.spec = before.spec;
      for (const observer of this.#observers) observer(ref);
    }
    if (events.length > 0) this.#onEvents?.(events);
  }
}

function scopeKey(kind: string, namespace = ''): string {
  return `${kind}/${namespace}`;
}
