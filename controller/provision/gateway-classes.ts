import type { Logger } from 'pino';
import { GATEWAY_GROUP } from '../kinds.ts';
import type { Resource } from '../resource.ts';
import { delayAfter } from '../sources/kubernetes/backoff.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { collectionPath, objectPath } from '../sources/kubernetes/paths.ts';
import type { KubernetesSource } from '../sources/kubernetes/source.ts';
import { WorkQueue } from '../status/work-queue.ts';
import type { ObjectCache } from '../status/writer.ts';

const FINALIZER = 'gateway-exists-finalizer.gateway.networking.k8s.io';
const BACKOFF = { firstMs: 100, longestMs: 60_000 };

interface Options {
  controllerName: string;
  log: Logger;
}

type Cache = Pick<KubernetesSource, 'get' | 'list' | 'observe'>;

function classNameOf(gateway: Resource): string {
  return (gateway.spec as { gatewayClassName: string }).gatewayClassName;
}

function controllerOf(gatewayClass: Resource): string {
  return (gatewayClass.spec as { controllerName: string }).controllerName;
}

export function classOf(gateway: Resource, cache: Pick<ObjectCache, 'get'>): Resource | undefined {
  return cache.get({ kind: 'GatewayClass', name: classNameOf(gateway) });
}

/** Only a class that exists can say so. One that is missing may be mistyped, or on its way back from a backup. */
export function isOfAnotherController(gateway: Resource, cache: Pick<ObjectCache, 'get'>, options: Options): boolean {
  const gatewayClass = classOf(gateway, cache);
  return gatewayClass !== undefined && controllerOf(gatewayClass) !== options.controllerName;
}

/** Keeps Gateway API's finalizer on each of our classes for as long as a Gateway names it. */
export class ClassFinalizers {
  readonly #client: ApiClient;
  readonly #cache: Cache;
  readonly #options: Options;
  readonly #queue = new WorkQueue(1, (name) => this.#reconcile(name));
  readonly #stop = new AbortController();
  #failures = 0;

  /** `cache` must have been listed, or a class that is in use would be released. */
  constructor(client: ApiClient, cache: Cache, options: Options) {
    this.#client = client;
    this.#cache = cache;
    this.#options = options;
    cache.observe(({ kind }) => {
      if (kind === 'Gateway' || kind === 'GatewayClass') this.#checkAll();
    }, this.#stop.signal);
    this.#checkAll();
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#queue.clear();
  }

  #checkAll(): void {
    for (const { metadata } of this.#cache.list('GatewayClass')) this.#queue.addAfter(metadata.name, 0);
  }

  async #reconcile(name: string): Promise<void> {
    const { controllerName, log } = this.#options;
    const { signal } = this.#stop;
    const gatewayClass = this.#cache.get({ kind: 'GatewayClass', name });
    if (gatewayClass === undefined || controllerOf(gatewayClass) !== controllerName) return;
    const isInUse = this.#cache.list('Gateway').some((gateway) => classNameOf(gateway) === name);
    // No finalizer can be added once deletion has begun.
    if (isInUse && gatewayClass.metadata.deletionTimestamp) return;
    try {
      await setFinalizer(this.#client, gatewayClass, isInUse, signal);
      this.#failures = 0;
    } catch (error) {
      // After a conflict, the watch brings the newer version.
      if (signal.aborted || hasCode(error, 404, 409)) return;
      if (this.#failures === 0) log.warn(`cannot set the finalizer of GatewayClass ${name}: ${describeFailure(error)}`);
      this.#queue.addAfter(name, delayAfter(this.#failures++, BACKOFF));
    }
  }
}

/** For an uninstall, after which nobody would remove the finalizers. Also deletes our classes that are in `doomed`. */
export async function releaseClasses(client: ApiClient, doomed: readonly string[], options: Options): Promise<void> {
  const path = collectionPath(`${GATEWAY_GROUP}/v1`, 'gatewayclasses');
  const { items } = await client.call<{ items: Resource[] }>('GET', path).catch((error: unknown) => {
    if (!hasCode(error, 404)) throw error;
    return { items: [] };
  });
  for (const gatewayClass of items.filter((item) => controllerOf(item) === options.controllerName)) {
    const { name, deletionTimestamp } = gatewayClass.metadata;
    await setFinalizer(client, gatewayClass, false);
    if (doomed.includes(name) && !deletionTimestamp) await client.call('DELETE', objectPath(gatewayClass));
    options.log.info({ name }, doomed.includes(name) ? 'removed the GatewayClass' : 'released the GatewayClass');
  }
}

async function setFinalizer(client: ApiClient, object: Resource, isSet: boolean, signal?: AbortSignal): Promise<void> {
  const { finalizers = [], resourceVersion } = object.metadata;
  if (finalizers.includes(FINALIZER) === isSet) return;
  const others = finalizers.filter((name) => name !== FINALIZER);
  await client.call('PATCH', objectPath(object), {
    contentType: 'application/merge-patch+json',
    body: { metadata: { resourceVersion, finalizers: isSet ? [...others, FINALIZER] : others } },
    signal,
  });
}
