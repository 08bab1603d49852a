import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import type { Publisher } from '../publish/publisher.ts';
import type { DataPlaneDescription } from '../reconciler/gateway-channel.ts';
import { refAt, type Resource, type ResourceRef } from '../resource.ts';
import { delayAfter } from '../sources/kubernetes/backoff.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { WorkQueue } from '../status/work-queue.ts';
import type { ObjectCache } from '../status/writer.ts';
import type { GatewayKey } from '../translate/contract.ts';
import { Applier } from './applier.ts';
import { KnownCredentials } from './credentials.ts';
import { isOfAnotherController } from './gateway-classes.ts';
import { belongsTo, dataPlaneName } from './identity.ts';
import { Inventory } from './inventory.ts';
import type { DataPlaneSettings } from './settings.ts';
import { Workload } from './workload.ts';

const CONCURRENCY = 8;
const BACKOFF = { firstMs: 100, longestMs: 15_000 };
const LONGEST_WAIT_MS = 3_600_000;

export interface ProvisionerOptions {
  controllerName: string;
  /** Every namespace when empty. */
  namespaces: readonly string[];
  settings: DataPlaneSettings;
  renewAfterMs: number;
  log: Logger;
  onDescribed(gateway: GatewayKey, description: DataPlaneDescription): void;
}

interface Term {
  signal: AbortSignal;
  onRefused(gateway: ResourceRef, message: string): void;
}

/**
 * Gives each Gateway a data plane, repairs it, and tells the Gateway's publisher where its pods are. On a standby it only
 * describes the data planes, so that taking over changes no address and reruns no translation.
 */
export class Provisioner {
  readonly #client: ApiClient;
  readonly #cache: ObjectCache;
  readonly #options: ProvisionerOptions;
  readonly #inventory: Inventory;
  readonly #workloads = new Map<GatewayKey, Workload>();
  readonly #failures = new Map<GatewayKey, { count: number; cause: string }>();
  readonly #touched = new Set<GatewayKey>();
  readonly #queue = new WorkQueue(CONCURRENCY, (gateway) => this.#reconcile(gateway));
  readonly #credentials = new Map<GatewayKey, KnownCredentials>();
  /** Present while this replica leads. */
  #term: Term | undefined;

  constructor(client: ApiClient, cache: ObjectCache, options: ProvisionerOptions) {
    this.#client = client;
    this.#cache = cache;
    this.#options = options;
    this.#inventory = new Inventory(client, options, (gateway) => this.#touch(gateway));
    cache.observe(({ kind, namespace, name }) => {
      if (kind === 'Gateway') this.#touch(`${namespace}/${name}`);
      if (kind === 'GatewayClass') this.#touchAll();
    });
  }

  /** Must resolve before the first `add`, or a running data plane would be reported as missing. */
  start(): Promise<void> {
    return this.#inventory.informers.start();
  }

  caughtUp(signal: AbortSignal): Promise<void> {
    return this.#inventory.informers.caughtUp(signal);
  }

  /** Writes until `term.signal` aborts, to the data planes of the Gateways that are added from now on. */
  lead(term: Term): void {
    setMaxListeners(0, term.signal);
    this.#term = term;
    this.#touchAll();
  }

  /** Call it once the term's signal has aborted. Resolves when no write is under way. */
  async standBy(): Promise<void> {
    this.#term = undefined;
    this.#failures.clear();
    await this.#queue.clear();
  }

  async stop(): Promise<void> {
    await Promise.all([this.standBy(), this.#inventory.informers.stop()]);
  }

  /** Replaces what was added under the same name before. */
  add(gateway: GatewayKey, publisher: Publisher): void {
    const credentials = this.#credentials.get(gateway) ?? new KnownCredentials();
    this.#credentials.set(gateway, credentials);
    const log = this.#options.log.child({ gateway });
    const applier = this.#term && this.#applierOf(this.#term);
    const workload = new Workload(publisher, applier, { ...this.#options, credentials, log });
    this.#workloads.set(gateway, workload);
    publisher.onApplied((changes) => {
      for (const change of changes) {
        if (change.kind !== 'listeners') continue;
        if (change.value) workload.listeners.set(change.id, change.value);
        else workload.listeners.delete(change.id);
        this.#touch(gateway);
      }
    });
    this.#touch(gateway);
  }

  /** The pods are not emptied. Either they are deleted, or they serve until their Gateway or its class is back. */
  remove(gateway: GatewayKey): void {
    this.#workloads.get(gateway)?.letGo();
    this.#workloads.delete(gateway);
    this.#credentials.delete(gateway);
    this.#failures.delete(gateway);
    this.#touch(gateway);
  }

  #applierOf({ signal }: Term): Applier {
    return new Applier(this.#client, this.#options.controllerName, signal);
  }

  #touchAll(): void {
    for (const gateway of this.#inventory.gateways()) this.#touch(gateway);
  }

  /** In a microtask: after the translation that is under way, and before any acknowledgement of it. */
  #touch(gateway: GatewayKey): void {
    if (this.#touched.has(gateway)) return;
    this.#touched.add(gateway);
    queueMicrotask(() => {
      this.#touched.delete(gateway);
      this.#observe(gateway);
      if (this.#term) this.#queue.add(gateway);
    });
  }

  #observe(gateway: GatewayKey): void {
    const workload = this.#workloads.get(gateway);
    const resource = this.#cache.get(refAt('Gateway', gateway));
    if (!workload || !resource) return;
    this.#options.onDescribed(gateway, workload.observe(resource, this.#objectsOf(gateway, resource)));
  }

  /** Leaves out copies under other names. */
  #objectsOf(gateway: GatewayKey, resource: Resource): Resource[] {
    const name = dataPlaneName(resource.metadata.name);
    return this.#inventory
      .objectsOf(gateway)
      .filter((object) => object.kind === 'Pod' || object.metadata.name === name)
      .filter((object) => belongsTo(object, resource, this.#options.controllerName));
  }

  async #reconcile(gateway: GatewayKey): Promise<void> {
    const resource = this.#cache.get(refAt('Gateway', gateway));
    const term = this.#term;
    // What a deleted Gateway owned is the garbage collector's, which also honours `--cascade=orphan`.
    if (!term || !resource || resource.metadata.deletionTimestamp) return;
    const workload = this.#workloads.get(gateway);
    const objects = this.#objectsOf(gateway, resource);
    const refusal = workload?.refusal;
    try {
      if (workload) await workload.provision(resource, objects);
      else if (isOfAnotherController(resource, this.#cache, this.#options)) await this.#dismantle(term, objects);
      this.#failures.delete(gateway);
      const wait = (workload?.dueAt ?? Infinity) - Date.now();
      if (wait !== Infinity) this.#retryAfter(gateway, wait > 0 ? Math.min(wait, LONGEST_WAIT_MS) : BACKOFF.longestMs);
    } catch (error) {
      if (!term.signal.aborted) this.#recordFailure(gateway, error, workload?.refusal);
    }
    if (workload?.refusal === refusal || term.signal.aborted) return;
    if (workload?.refusal) term.onRefused(refAt('Gateway', gateway), workload.refusal);
    this.#observe(gateway);
  }

  async #dismantle(term: Term, objects: Resource[]): Promise<void> {
    const applier = this.#applierOf(term);
    for (const object of objects) if (object.kind !== 'Pod') await applier.remove(object);
  }

  #recordFailure(gateway: GatewayKey, error: unknown, refusal: string | undefined): void {
    const { count = 0, cause: logged } = this.#failures.get(gateway) ?? {};
    const cause = refusal ?? describeFailure(error);
    if (cause !== logged && !hasCode(error, 409)) {
      this.#options.log.warn({ gateway, reason: cause }, 'cannot provision the data plane; retrying');
    }
    this.#failures.set(gateway, { count: count + 1, cause });
    this.#retryAfter(gateway, delayAfter(count, BACKOFF));
  }

  #retryAfter(gateway: GatewayKey, delayMs: number): void {
    if (this.#term) this.#queue.addAfter(gateway, delayMs);
  }
}
