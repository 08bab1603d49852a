import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import {
  type Change,
  type ExplainRequest,
  type Explanation,
  type PushTarget,
  type Refusal,
  type RequestCounts,
  type TrafficQuestion,
  type TrafficReport,
  type UpstreamHealth,
  distinctRefusals,
} from '../../dataplane/index.ts';
import { type Feed, Link, type TargetState, type Timing } from './link.ts';
import { SourceConfig } from './source-config.ts';

const DEFAULT_TIMING: Timing = { heartbeatMs: 1000, retryMs: 50, ackTimeoutMs: 2000 };

export interface PublisherOptions {
  log: Logger;
  /** When two sources use one id, the one named first is served. */
  sources: string[];
  term?: number;
  /** When the last successful renewal of the Lease began, by `Date.now()`. */
  leaseConfirmedAt?: () => number;
  timing?: Partial<Timing>;
  /** Told how long each acknowledged push took; empty deltas are left out. */
  onPushed?: (seconds: number) => void;
}

interface Waiter {
  version: number;
  settle(error?: unknown): void;
}

/** Holds one Gateway's config, and keeps its data planes serving it. */
export class Publisher {
  readonly #config: SourceConfig;
  readonly #log: Logger;
  readonly #feed: Feed;
  readonly #unlisted: Set<string>;
  readonly #links = new Map<string, Link>();
  readonly #waiters = new Set<Waiter>();
  readonly #listeners = new Set<() => void>();
  readonly #configListeners: ((changes: readonly Change[]) => void)[] = [];
  #version = 0;
  #closed = false;

  constructor({ log, sources, term = 0, leaseConfirmedAt, timing, onPushed }: PublisherOptions) {
    this.#config = new SourceConfig(sources);
    this.#log = log;
    this.#unlisted = new Set(sources);
    this.#feed = {
      stream: randomUUID(),
      term,
      leaseConfirmedAt,
      timing: { ...DEFAULT_TIMING, ...timing },
      version: () => this.#version,
      snapshot: () => this.#config.list(),
      onStateChange: () => this.#announce(),
      onPushed: (seconds) => onPushed?.(seconds),
    };
  }

  get version(): number {
    return this.#version;
  }

  get config(): Pick<SourceConfig, 'get' | 'list'> {
    return this.#config;
  }

  /** The version that every reachable data plane serves; undefined unless there is one, and all have config. */
  get acknowledgedVersion(): number | undefined {
    const versions = this.#reachable().map(({ version }) => version ?? -1);
    const lowest = Math.min(...versions);
    return versions.length > 0 && lowest >= 0 ? lowest : undefined;
  }

  /** Returns the version that holds the changes. They reach a data plane in one step. */
  apply(source: string, changes: readonly Change[]): number {
    const effective = this.#config.apply(source, changes);
    if (effective.length === 0) return this.#version;
    this.#version++;
    for (const link of this.#links.values()) link.enqueue(effective);
    for (const listener of this.#configListeners) listener(effective);
    return this.#version;
  }

  /** Nothing is pushed until every source is listed, since a partial snapshot would delete live routes. */
  markListed(source: string): void {
    this.#unlisted.delete(source);
    this.#startLinks();
  }

  /** A target that is the same object under the same name keeps its place. Those left out are closed. */
  setTargets(targets: ReadonlyMap<string, PushTarget>): void {
    if (this.#closed) return;
    const stale = [...this.#links].filter(([name, link]) => targets.get(name) !== link.target);
    for (const [name, link] of stale) {
      link.close();
      this.#links.delete(name);
    }
    const added = [...targets].filter(([name]) => !this.#links.has(name));
    for (const [name, target] of added) {
      this.#links.set(name, new Link(target, this.#feed, this.#log.child({ target: name })));
    }
    this.#startLinks();
    if (stale.length + added.length > 0) this.#announce();
  }

  /** Resolves once every reachable data plane, and at least one, serves `version`. Rejects on `close` or `signal`. */
  acknowledged(version: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const onAbort = (): void => waiter.settle(signal?.reason);
      const waiter: Waiter = {
        version,
        settle: (error) => {
          this.#waiters.delete(waiter);
          signal?.removeEventListener('abort', onAbort);
          if (error === undefined) resolve();
          else reject(error);
        },
      };
      signal?.addEventListener('abort', onAbort);
      this.#waiters.add(waiter);
      this.#settleWaiters();
    });
  }

  /** What any reachable data plane refuses. */
  refusals(): Refusal[] {
    return distinctRefusals(this.#reachable().flatMap(({ refusals }) => refusals));
  }

  /** The health checks of one data plane that is in sync; undefined when there is none to ask. */
  health(): Promise<UpstreamHealth[]> | undefined {
    return this.#inSync()?.health?.();
  }

  /** What a request would meet in one data plane that is in sync. */
  async explain(request: ExplainRequest): Promise<Explanation> {
    const explanation = await this.#inSync()?.explain?.(request);
    if (explanation === undefined) throw new Error('none is within reach');
    return explanation;
  }

  targets(): Map<string, TargetState> {
    return new Map([...this.#links].map(([name, link]) => [name, link.state]));
  }

  /** The request totals of one data plane; undefined unless it is in sync. */
  traffic(name: string): Promise<RequestCounts> | undefined {
    const link = this.#links.get(name);
    return link?.state.version === undefined || link.state.error ? undefined : link.target.traffic?.();
  }

  /** The last minute of one data plane's routes and backends; undefined unless it is in sync. */
  routeTraffic(name: string, question: TrafficQuestion): Promise<TrafficReport> | undefined {
    const link = this.#links.get(name);
    return link?.state.version === undefined || link.state.error ? undefined : link.target.routeTraffic?.(question);
  }

  /** Calls `listener` when a target comes or goes, or its state changes. Returns a function that stops that. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Calls `listener` with each later change to the config, from whichever source. */
  onApplied(listener: (changes: readonly Change[]) => void): void {
    this.#configListeners.push(listener);
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links.values()) link.close();
    this.#links.clear();
    this.#settleWaiters();
  }

  #inSync(): PushTarget | undefined {
    return [...this.#links.values()].find(({ state }) => state.version !== undefined && !state.error)?.target;
  }

  #reachable(): TargetState[] {
    return [...this.#links.values()].map(({ state }) => state).filter(({ error }) => error === undefined);
  }

  #startLinks(): void {
    if (this.#unlisted.size === 0) for (const link of this.#links.values()) link.start();
  }

  #settleWaiters(): void {
    const live = this.acknowledgedVersion ?? -1;
    for (const waiter of this.#waiters) {
      if (waiter.version <= live) waiter.settle();
      else if (this.#closed) waiter.settle(new Error(`publishing stopped before version ${waiter.version} was live`));
    }
  }

  #announce(): void {
    this.#settleWaiters();
    for (const listener of this.#listeners) listener();
  }
}
