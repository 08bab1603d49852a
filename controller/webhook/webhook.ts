import { createServer, type Server } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Resource, ResourceEvent, ResourceRef, ResourceSource } from '../resource.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import type { TranslateOptions } from '../translate/contract.ts';
import { admissionHandler } from './admission.ts';
import { maintainIdentity, type Identity, type WebhookNames } from './identity.ts';
import { isReviewed, Reviewer } from './reviewer.ts';
import type { Verdict } from './verdict.ts';

const CHECK_EVERY_MS = 30_000;
const RETRY_AFTER_MS = 1000;
const MAX_REVIEW_ROUNDS = 10;
const NOT_LISTED = { warnings: ['Sluice is starting, and has not checked this object'] };

export interface WebhookOptions {
  names: WebhookNames;
  /** Shared with the reconciler, which stops it. */
  source: ResourceSource;
  translate: TranslateOptions;
  log: Logger;
}

/** The validating webhook of one replica, leader or not. */
export class Webhook {
  /** For the caller to bind and close. */
  readonly server: Server;
  readonly #client: ApiClient;
  readonly #options: WebhookOptions;
  readonly #reviewer: Reviewer;
  readonly #stop = new AbortController();
  #identity: Identity | undefined;
  /** What has been listed so far; undefined once all has. */
  #backlog: ResourceEvent[][] | undefined = [];

  constructor(client: ApiClient, options: WebhookOptions) {
    const { translate, log } = options;
    this.#client = client;
    this.#options = options;
    this.#reviewer = new Reviewer(translate);
    this.server = createServer(
      admissionHandler({
        path: () => this.#identity?.path,
        review: (candidate, replaced) => (this.#backlog ? NOT_LISTED : this.#review(candidate, replaced)),
        log,
      }),
    );
    // Longer than the API server's, so that it never sends on a connection that is being closed.
    this.server.keepAliveTimeout = 120_000;
  }

  whyUnready(): string | undefined {
    if (this.#identity === undefined) return 'the webhook has no certificate yet';
    return this.#backlog && 'the webhook has not listed every resource yet';
  }

  start(): void {
    void this.#keepIdentity();
    this.#follow().catch((error: unknown) => {
      if (!this.#stop.signal.aborted)
        this.#options.log.error({ err: error }, 'cannot list the cluster for the webhook');
    });
  }

  stop(): void {
    this.#stop.abort();
  }

  async #follow(): Promise<void> {
    const { source } = this.#options;
    await source.start(
      (all) => {
        const events = all.filter(({ ref }) => isReviewed(ref.kind));
        if (this.#backlog) this.#backlog.push(events);
        else if (events.length > 0) void source.load?.(this.#reviewer.update(events));
      },
      (ref) => this.#reviewer.uses(ref),
    );
    while (this.#backlog!.length > 0) await source.load?.(this.#reviewer.update(this.#backlog!.splice(0).flat()));
    this.#backlog = undefined;
  }

  /** A candidate may be the first to name a Secret, which is then fetched, and the candidate judged again. */
  async #review(candidate: Resource, replaced?: Resource): Promise<Verdict> {
    for (let round = 1; ; round++) {
      const missing: ResourceRef[] = [];
      const verdict = this.#reviewer.review(candidate, replaced, missing);
      const load = round < MAX_REVIEW_ROUNDS && this.#options.source.load?.(missing);
      if (!load) return verdict;
      await load;
    }
  }

  async #keepIdentity(): Promise<void> {
    const { signal } = this.#stop;
    const { names, log } = this.#options;
    let complaint: string | undefined;
    while (!signal.aborted) {
      let isSettled = false;
      try {
        const { identity, wasTrusted } = await maintainIdentity(this.#client, names, Date.now(), signal);
        if (wasTrusted) this.#show(identity);
        isSettled = wasTrusted;
        complaint = undefined;
      } catch (error) {
        const cause = describeFailure(error);
        // A conflict is another replica doing the same.
        if (!signal.aborted && !hasCode(error, 409) && cause !== complaint) {
          log.warn(`cannot keep the webhook's certificate: ${(complaint = cause)}`);
        }
      }
      await sleep(isSettled ? CHECK_EVERY_MS : RETRY_AFTER_MS, undefined, { signal }).catch(() => {});
    }
  }

  #show(identity: Identity): void {
    if (identity.cert !== this.#identity?.cert)
      this.server.setSecureContext({ cert: identity.cert, key: identity.key });
    this.#identity = identity;
  }
}
