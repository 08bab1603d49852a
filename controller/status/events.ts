import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { keyOf, type Resource, type ResourceRef } from '../resource.ts';
import { delayAfter } from '../sources/kubernetes/backoff.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { collectionPath } from '../sources/kubernetes/paths.ts';
import { describeProblems, reasonOf } from '../translate/conditions.ts';
import { UNCLAIMED, type Problem, type Report } from '../translate/contract.ts';
import { WorkQueue } from './work-queue.ts';
import type { ObjectCache } from './writer.ts';

const MAX_MESSAGE_LENGTH = 1024;
const MAX_EVENTS_PER_REPORT = 10;
const MAX_BACKLOG = 2000;
const MAX_ATTEMPTS = 8;
const BACKOFF = { firstMs: 500, longestMs: 30_000 };

interface Pending {
  namespace: string;
  body: object;
  attempts: number;
}

/** Writes Warning events. An event's name is a digest of what it says, so no leader repeats one that still exists. */
export class EventRecorder {
  readonly #client: ApiClient;
  readonly #cache: Pick<ObjectCache, 'get'>;
  readonly #log: Logger;
  readonly #pending = new Map<string, Pending>();
  /** For each resource that has problems, the names of their events. */
  readonly #standing = new Map<string, string[]>();
  readonly #queue = new WorkQueue(2, (name) => this.#send(name));
  readonly #stop = new AbortController();
  #complaint: unknown;

  constructor(client: ApiClient, cache: Pick<ObjectCache, 'get'>, log: Logger) {
    this.#client = client;
    this.#cache = cache;
    this.#log = log;
  }

  /** An event for each problem that the resource's last report did not have. */
  submit(reports: readonly Report[]): void {
    for (const { ref, problems } of reports) {
      const key = keyOf(ref);
      const told = this.#standing.get(key);
      const names = problems
        .filter(({ code }) => code !== UNCLAIMED)
        .slice(0, MAX_EVENTS_PER_REPORT)
        .flatMap((problem) => this.#record(ref, problem, told));
      if (names.length > 0) this.#standing.set(key, names);
      else this.#standing.delete(key);
    }
  }

  /** False when there is no such resource. */
  warn(ref: ResourceRef, problem: Problem): boolean {
    return this.#record(ref, problem).length > 0;
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#queue.clear();
  }

  #record(ref: ResourceRef, problem: Problem, told: string[] = []): [name: string] | [] {
    const object = this.#cache.get(ref);
    if (!object || this.#stop.signal.aborted) return [];
    const event = eventAbout(object, reasonOf(problem), describeProblems([problem]).slice(0, MAX_MESSAGE_LENGTH));
    const { name, namespace } = event.metadata;
    if (!told.includes(name) && !this.#pending.has(name) && this.#pending.size < MAX_BACKLOG) {
      this.#pending.set(name, { namespace, body: event, attempts: 0 });
      this.#queue.add(name);
    }
    return [name];
  }

  async #send(name: string): Promise<void> {
    const pending = this.#pending.get(name)!;
    const { signal } = this.#stop;
    try {
      await this.#client.call('POST', collectionPath('v1', 'events', pending.namespace), {
        body: pending.body,
        signal,
      });
    } catch (error) {
      if (signal.aborted) return;
      if (!hasCode(error, 400, 403, 404, 409, 422) && ++pending.attempts < MAX_ATTEMPTS) {
        return this.#queue.addAfter(name, delayAfter(pending.attempts, BACKOFF));
      }
      const { code } = error as { code?: unknown };
      if (!hasCode(error, 409) && code !== this.#complaint) {
        this.#complaint = code;
        this.#log.warn(`cannot write an event: ${describeFailure(error)}`);
      }
    }
    this.#pending.delete(name);
  }
}

function eventAbout(
  { apiVersion, kind, metadata }: Resource,
  reason: string,
  message: string,
): { metadata: { name: string; namespace: string }; [field: string]: unknown } {
  const { name, namespace, uid, generation } = metadata;
  const digest = createHash('sha256').update([uid, generation, reason, message].join('\n')).digest('hex');
  const now = new Date().toISOString();
  return {
    apiVersion: 'v1',
    kind: 'Event',
    metadata: {
      name: `${name.slice(0, 200).replace(/[.-]+$/, '')}.${digest.slice(0, 16)}`,
      namespace: namespace ?? 'default',
    },
    involvedObject: { apiVersion, kind, name, namespace, uid },
    type: 'Warning',
    reason,
    message,
    source: { component: 'sluice' },
    reportingComponent: 'sluice',
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
}
