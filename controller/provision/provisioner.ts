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
  onRefused(gateway: ResourceRef, message: string): void;
}

/** Gives each Gateway a data plane, repairs it, and tells the Gateway's publisher where its pods are. */
export class Provisioner {
  readonly #client: ApiClient;
  readonly #cache: ObjectCache;
  readonly #options: ProvisionerOptions;
  readonly #inventory: Inventory;
  readonly #workloads = new Map<GatewayKey, Workload>();
  readonly #failures = new Map<GatewayKey, { count: number; cause: string }>();
  readonly #touched = new Set<GatewayKey>();
  readonly #queue = new WorkQueue(CONCURRENCY, (gateway) => this.#settle(gateway));
  readonly #stop = new AbortController();
  #knowsEveryGateway = false;

  constructor(client: ApiClient, cache: ObjectCache, options: ProvisionerOptions) {
    this.#client = client;
    this.#cache = cache;
    this.#options = options;
    this.#inventory = new Inventory(client, options, (gateway) => this.#touch(gateway));
    cache.observe(({ kind, namespace, name }) => {
      if (kind === 'Gateway') this.#touch(`${namespace}/${name}`);
    });
  }

  /** Must resolve before the first `add`, or a running data plane would be reported as missing. */
  start(): Promise<void> {
    return this.#inventory.start();
  }

  /** Call it once every Gateway has been added: it removes the data planes of those that have not. */
  sweep(): void {
    this.#knowsEveryGateway = true;
    for (const gateway of this.#inventory.gateways()) this.#touch(gateway);
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await Promise.all([this.#queue.clear(), this.#inventory.stop()]);
  }

  add(gateway: GatewayKey, publisher: Publisher): void {
    const applier = new Applier(this.#client, this.#stop.signal);
    const workload = new Workload(publisher, applier, { ...this.#options, log: this.#options.log.child({ gateway }) });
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

  remove(gateway: GatewayKey): void {
    this.#workloads.delete(gateway);
    this.#failures.delete(gateway);
    this.#touch(gateway);
  }

  /** In a microtask: after the translation that is under way, and before any acknowledgement of it. */
  #touch(gateway: GatewayKey): void {
    if (this.#touched.has(gateway)) return;
    this.#touched.add(gateway);
    queueMicrotask(() => {
      this.#touched.delete(gateway);
      if (this.#stop.signal.aborted) return;
      this.#observe(gateway);
      this.#queue.add(gateway);
    });
  }

  #observe(gateway: GatewayKey): void {
    const workload = this.#workloads.get(gateway);
    const resource = this.#cache.get(refAt('Gateway', gateway));
    if (!workload || !resource) return;
    this.#options.onDescribed(gateway, workload.observe(resource, this.#objectsOf(gateway, resource)));
  }

  /** Leaves out copies under other names, and what an earlier Gateway of the same name left behind. */
  #objectsOf(gateway: GatewayKey, resource: Resource): Resource[] {
    const name = dataPlaneName(resource.metadata.name);
    return this.#inventory
      .objectsOf(gateway)
      .filter((object) => belongsTo(object, resource) && (object.kind === 'Pod' || object.metadata.name === name));
  }

  async #settle(gateway: GatewayKey): Promise<void> {
    const resource = this.#cache.get(refAt('Gateway', gateway));
    // What a deleted Gateway owned is the garbage collector's, which also honours `--cascade=orphan`.
    if (!resource || resource.metadata.deletionTimestamp) return;
    const workload = this.#workloads.get(gateway);
    const objects = this.#objectsOf(gateway, resource);
    const refusal = workload?.refusal;
    try {
      if (workload) await workload.provision(resource, objects);
      else if (this.#knowsEveryGateway) await this.#dismantle(objects);
      this.#failures.delete(gateway);
      const wait = (workload?.dueAt ?? Infinity) - Date.now();
      if (wait !== Infinity) this.#retryAfter(gateway, wait > 0 ? Math.min(wait, LONGEST_WAIT_MS) : BACKOFF.longestMs);
    } catch (error) {
      if (!this.#stop.signal.aborted) this.#recordFailure(gateway, error, workload?.refusal);
    }
    if (workload?.refusal === refusal || this.#stop.signal.aborted) return;
    if (workload?.refusal) this.#options.onRefused(refAt('Gateway', gateway), workload.refusal);
    this.#observe(gateway);
  }

  /** For a Gateway that still exists and has ceased to be ours. */
  async #dismantle(objects: Resource[]): Promise<void> {
    const applier = new Applier(this.#client, this.#stop.signal);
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
    if (!this.#stop.signal.aborted) this.#queue.addAfter(gateway, delayMs);
  }
}
