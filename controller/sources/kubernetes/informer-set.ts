import { EventEmitter, once } from 'node:events';
import type { Logger } from 'pino';
import { KINDS, type KindInfo } from '../../kinds.ts';
import type { Resource, ResourceRef } from '../../resource.ts';
import { hasCode, type ApiClient } from './client.ts';
import { HealthLog } from './health-log.ts';
import { Informer, type InformerOptions, type InformerState, type ObjectChange } from './informer.ts';

const NAMESPACES: KindInfo = { ...KINDS.find(({ kind }) => kind === 'Namespace')!, metadataOnly: true };
/** Stands for the cluster-scoped kinds, and for all kinds when every namespace is watched. */
const CLUSTER = '';
const DEFAULT_FORBIDDEN_GRACE_MS = 10_000;

export interface InformerSetOptions extends Pick<InformerOptions, 'labelSelector' | 'tuning' | 'isUsed'> {
  kinds: readonly KindInfo[];
  /** Every namespace when empty. Cluster-scoped kinds are read either way. */
  namespaces: readonly string[];
  /** How long a namespace in which everything is forbidden holds up the start, in case its Role is on its way. */
  forbiddenGraceMs?: number;
  log: Logger;
  onChanges(changes: ObjectChange[]): void;
}

/** The informers of one namespace, or of the cluster. */
interface Group {
  informers: Map<string, Informer>;
  /** Nothing of a group is given out until all of it is listed, or a route could be served without its policy. */
  isOpen: boolean;
  /** The start does not wait for it. */
  isSkipped: boolean;
  grace?: NodeJS.Timeout;
}

/** An informer for each kind, in each of the watched namespaces that exists. */
export class InformerSet {
  readonly #client: ApiClient;
  readonly #options: InformerSetOptions;
  readonly #health: HealthLog;
  readonly #groups = new Map<string, Group>();
  readonly #namespaces: Informer | undefined;
  readonly #missing = new Set<string>();
  readonly #events = new EventEmitter().setMaxListeners(0);
  #isStopped = false;

  constructor(client: ApiClient, options: InformerSetOptions) {
    this.#client = client;
    this.#options = options;
    this.#health = new HealthLog(options.log, client.server);
    if (options.namespaces.length === 0) return;
    this.#namespaces = new Informer(client, {
      info: NAMESPACES,
      tuning: options.tuning,
      onChanges: () => this.#followNamespaces(),
      onState: (state) => {
        this.#health.record(NAMESPACES, undefined, state);
        if (state.name === 'listed') this.#followNamespaces();
        this.#events.emit('state');
      },
    });
  }

  /** Resolves once all that can be read has been given to `onChanges`, or the set has been stopped. */
  async start(): Promise<void> {
    const { kinds } = this.#options;
    this.#addGroup(CLUSTER, this.#namespaces ? kinds.filter(({ namespaced }) => !namespaced) : kinds);
    this.#namespaces?.start();
    const areListed = (): boolean => [...this.#groups.values()].every(({ isOpen, isSkipped }) => isOpen || isSkipped);
    await this.#until(() => (this.#namespaces?.isListed ?? true) && areListed());
  }

  /** Resolves once no informer is cut off from the API server, and so none holds what may be long out of date. */
  async caughtUp(signal: AbortSignal): Promise<void> {
    const isCutOff = ({ state }: Informer): boolean => state?.name === 'failing' && !hasCode(state.error, 403);
    for (const informer of this.informers()) if (isCutOff(informer)) informer.retryNow();
    await this.#until(() => !this.informers().some(isCutOff), signal);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#events.emit('state');
    for (const { grace } of this.#groups.values()) clearTimeout(grace);
    await Promise.all([this.#namespaces, ...this.informers()].map((informer) => informer?.stop()));
  }

  informers(): Informer[] {
    return [...this.#groups.values()].flatMap(({ informers }) => [...informers.values()]);
  }

  informerOf({ kind, namespace = CLUSTER }: ResourceRef): Informer | undefined {
    const group = this.#groups.get(namespace) ?? this.#groups.get(CLUSTER);
    return group?.isOpen ? group.informers.get(kind) : undefined;
  }

  /** All that has been given to `onChanges`, as it is now. */
  objects(): Resource[] {
    return [...this.#groups.values()].flatMap((group) => (group.isOpen ? objectsIn(group) : []));
  }

  async #until(isDone: () => boolean, signal?: AbortSignal): Promise<void> {
    while (!this.#isStopped && !signal?.aborted && !isDone()) {
      await once(this.#events, 'state', { signal }).catch(() => {});
    }
  }

  /** A deleted namespace takes its Role with it, so its kinds would be forbidden for ever. */
  #followNamespaces(): void {
    const { namespaces, kinds, log } = this.#options;
    if (this.#isStopped) return;
    for (const name of namespaces) {
      if (this.#namespaces!.get(`Namespace/${name}`)) {
        this.#missing.delete(name);
        const namespaced = kinds.filter((info) => info.namespaced);
        if (!this.#groups.has(name)) this.#addGroup(name, namespaced);
      } else if (!this.#missing.has(name)) {
        this.#missing.add(name);
        log.warn(`the watched namespace ${name} does not exist; it will be read once it does`);
        this.#removeGroup(name);
      }
    }
    this.#events.emit('state');
  }

  #addGroup(name: string, kinds: readonly KindInfo[]): void {
    const { labelSelector, tuning, isUsed, onChanges } = this.#options;
    const namespace = name === CLUSTER ? undefined : name;
    const group: Group = { informers: new Map(), isOpen: kinds.length === 0, isSkipped: false };
    this.#groups.set(name, group);
    for (const info of kinds) {
      const informer = new Informer(this.#client, {
        info,
        namespace,
        labelSelector,
        tuning,
        isUsed,
        onChanges: (changes) => void (group.isOpen && onChanges(changes)),
        onState: (state: InformerState) => {
          if (this.#groups.get(name) !== group) return;
          this.#health.record(info, namespace, state);
          if (!group.isOpen) this.#review(name, group);
          this.#events.emit('state');
        },
      });
      group.informers.set(info.kind, informer);
      informer.start();
    }
  }

  #review(name: string, group: Group): void {
    const { forbiddenGraceMs = DEFAULT_FORBIDDEN_GRACE_MS, log, onChanges } = this.#options;
    const informers = [...group.informers.values()];
    if (informers.every(({ isListed }) => isListed)) {
      clearTimeout(group.grace);
      group.isOpen = true;
      onChanges(objectsIn(group).map((after) => ({ after })));
      return;
    }
    const isLockedOut = (): boolean =>
      informers.every(({ state }) => state?.name === 'failing' && hasCode(state.error, 403));
    if (name === CLUSTER || group.grace || group.isSkipped || !isLockedOut()) return;
    group.grace = setTimeout(() => {
      group.grace = undefined;
      if (!isLockedOut()) return;
      group.isSkipped = true;
      log.error(`nothing may be read in the watched namespace ${name}; going on without it until its Role is back`);
      this.#events.emit('state');
    }, forbiddenGraceMs);
  }

  #removeGroup(name: string): void {
    const group = this.#groups.get(name);
    if (group === undefined) return;
    this.#groups.delete(name);
    clearTimeout(group.grace);
    for (const informer of group.informers.values()) {
      void informer.stop();
      this.#health.forget(informer.kind, name);
    }
    if (group.isOpen) this.#options.onChanges(objectsIn(group).map((before) => ({ before })));
    group.isOpen = false;
  }
}

function objectsIn({ informers }: Group): Resource[] {
  return [...informers.values()].flatMap((informer) => [...informer.values()]);
}
