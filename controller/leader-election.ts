import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { hasCode, type ApiClient } from './sources/kubernetes/client.ts';
import { describeFailure } from './sources/kubernetes/health-log.ts';
import { collectionPath } from './sources/kubernetes/paths.ts';

const API_VERSION = 'coordination.k8s.io/v1';
const TERMS_PER_SECOND = 2 ** 20;
const LONGEST_POLL_MS = 1000;

interface Lease {
  metadata: { name: string; resourceVersion?: string; creationTimestamp?: string };
  spec?: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

export interface ElectionOptions {
  namespace: string;
  name: string;
  /** Of no other running process. One that finds its own name in the Lease takes over from its dead predecessor. */
  identity: string;
  durationMs: number;
  log: Logger;
  /** Called after each attempt to acquire or renew, when the public fields may have changed. */
  onProgress?(): void;
}

/** Does a leader's work until `deposed` aborts, and resolves when it has stopped. */
export type Lead = (term: number, deposed: AbortSignal) => Promise<void>;

/** Rises with each acquisition, also after the Lease was deleted. For a restored Lease, see publish/fencing.ts. */
function termOf({ metadata, spec }: Lease): number {
  return (Date.parse(metadata.creationTimestamp!) / 1000) * TERMS_PER_SECOND + (spec?.leaseTransitions ?? 0);
}

function microTime(): string {
  return new Date().toISOString().replace('Z', '000Z');
}

/** Leader election on a Lease. Expiry goes by how long the Lease was seen unchanged, so clocks need not agree. */
export class Election {
  /** Whether the Lease has ever been read, which shows that this replica could take over. */
  hasSeenLease = false;
  /** When the last successful renewal began, by `Date.now()`. Nobody else had led by then. */
  confirmedAt = 0;
  readonly #client: ApiClient;
  readonly #options: ElectionOptions;
  readonly #leases: string;
  readonly #path: string;
  #seen: { version?: string; holder?: string; at: number } | undefined;
  #complaint: string | undefined;

  constructor(client: ApiClient, options: ElectionOptions) {
    this.#client = client;
    this.#options = options;
    this.#leases = collectionPath(API_VERSION, 'leases', options.namespace);
    this.#path = `${this.#leases}/${options.name}`;
  }

  /** The other replica that was last seen to hold the Lease. */
  get otherLeader(): string | undefined {
    const holder = this.#seen?.holder;
    return holder && holder !== this.#options.identity ? holder : undefined;
  }

  /** Calls `lead` for each term that is won. At `stop` it ends the term, and then releases the Lease. */
  async run(lead: Lead, stop: AbortSignal): Promise<void> {
    const { durationMs, log } = this.#options;
    while (!stop.aborted) {
      const askedAt = performance.now();
      const lease = await this.#attempt(() => this.#acquire());
      this.#options.onProgress?.();
      if (!lease) {
        await sleep(Math.min(durationMs / 5, LONGEST_POLL_MS), undefined, { signal: stop }).catch(() => {});
        continue;
      }
      const term = termOf(lease);
      log.info({ term }, 'leading');
      const deposed = new AbortController();
      const depose = (): void => deposed.abort();
      stop.addEventListener('abort', depose);
      if (stop.aborted) depose();
      const holding = this.#hold(term, askedAt, deposed);
      try {
        await lead(term, deposed.signal);
      } finally {
        stop.removeEventListener('abort', depose);
        depose();
        await holding;
        if (stop.aborted) await this.#attempt(() => this.#rewrite(term, { holderIdentity: undefined }));
      }
      if (!stop.aborted) log.warn({ term }, 'no longer leading');
    }
  }

  async #acquire(): Promise<Lease | undefined> {
    const { name, identity, durationMs, log } = this.#options;
    const lease = await this.#read();
    this.hasSeenLease = true;
    const { holderIdentity: holder, leaseDurationSeconds = 0, leaseTransitions = -1 } = lease?.spec ?? {};
    const version = lease?.metadata.resourceVersion;
    if (holder && holder !== identity && holder !== this.#seen?.holder) log.info({ leader: holder }, 'standing by');
    if (!this.#seen || version !== this.#seen.version) this.#seen = { version, holder, at: performance.now() };
    if (holder && holder !== identity && performance.now() - this.#seen.at < leaseDurationSeconds * 1000) return;

    const spec = {
      holderIdentity: identity,
      leaseDurationSeconds: Math.ceil(durationMs / 1000),
      acquireTime: microTime(),
      renewTime: microTime(),
      leaseTransitions: leaseTransitions + 1,
    };
    const body = { apiVersion: API_VERSION, kind: 'Lease', metadata: lease?.metadata ?? { name }, spec };
    return lease ? this.#call('PUT', this.#path, body) : this.#call('POST', this.#leases, body);
  }

  /** Steps down a third of the duration before anyone else may step up. */
  async #hold(term: number, acquiredAt: number, deposed: AbortController): Promise<void> {
    const { durationMs } = this.#options;
    const expireFrom = (askedAt: number): NodeJS.Timeout =>
      setTimeout(() => deposed.abort(), askedAt + (durationMs * 2) / 3 - performance.now());
    let expiry = expireFrom(acquiredAt);
    for (;;) {
      await sleep(durationMs / 8, undefined, { signal: deposed.signal }).catch(() => {});
      if (deposed.signal.aborted) break;
      const [askedAt, askedOnClock] = [performance.now(), Date.now()];
      const isHeld = await this.#attempt(() => this.#rewrite(term, { renewTime: microTime() }));
      if (isHeld === false) deposed.abort();
      if (!isHeld) continue;
      this.confirmedAt = askedOnClock;
      this.#options.onProgress?.();
      clearTimeout(expiry);
      expiry = expireFrom(askedAt);
    }
    clearTimeout(expiry);
  }

  /** False when the Lease has passed out of `term`. */
  async #rewrite(term: number, fields: Lease['spec']): Promise<boolean> {
    const lease = await this.#read();
    if (lease?.spec?.holderIdentity !== this.#options.identity || termOf(lease) !== term) return false;
    await this.#call('PUT', this.#path, { ...lease, spec: { ...lease.spec, ...fields } });
    return true;
  }

  async #read(): Promise<Lease | undefined> {
    try {
      return await this.#call('GET', this.#path);
    } catch (error) {
      if (hasCode(error, 404)) return undefined;
      throw error;
    }
  }

  #call(method: string, path: string, body?: object): Promise<Lease> {
    const signal = AbortSignal.timeout(Math.ceil(this.#options.durationMs / 3));
    return this.#client.call<Lease>(method, path, { body, signal });
  }

  /** Undefined on failure. A conflict is only a lost race. */
  async #attempt<Result>(step: () => Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await step();
      this.#complaint = undefined;
      return result;
    } catch (error) {
      const cause = describeFailure(error);
      if (!hasCode(error, 409) && cause !== this.#complaint) this.#options.log.warn(`cannot use the Lease: ${cause}`);
      this.#complaint = cause;
      return undefined;
    }
  }
}
