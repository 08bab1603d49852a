import { createServer, type Server } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { ResourceEvent } from '../resource.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';
import { KubernetesSource } from '../sources/kubernetes/source.ts';
import type { TranslateOptions } from '../translate/contract.ts';
import { admissionHandler } from './admission.ts';
import { maintainIdentity, type Identity, type WebhookNames } from './identity.ts';
import { REVIEWED_KINDS, Reviewer } from './reviewer.ts';

const CHECK_EVERY_MS = 30_000;
const RETRY_AFTER_MS = 1000;
const NOT_LISTED = { warnings: ['Sluice is starting, and has not checked this object'] };

export interface WebhookOptions {
  names: WebhookNames;
  /** Every namespace when empty. */
  namespaces: readonly string[];
  translate: TranslateOptions;
  log: Logger;
}

/** The validating webhook of one replica, leader or not. */
export class Webhook {
  /** For the caller to bind and close. */
  readonly server: Server;
  readonly #client: ApiClient;
  readonly #options: WebhookOptions;
  readonly #source: KubernetesSource;
  readonly #reviewer: Reviewer;
  readonly #stop = new AbortController();
  #identity: Identity | undefined;
  /** What has been listed so far; undefined once all has. */
  #backlog: ResourceEvent[][] | undefined = [];

  constructor(client: ApiClient, options: WebhookOptions) {
    const { namespaces, translate, log } = options;
    this.#client = client;
    this.#options = options;
    this.#source = new KubernetesSource(client, { log, namespaces, kinds: REVIEWED_KINDS });
    this.#reviewer = new Reviewer(translate);
    this.server = createServer(
      admissionHandler({
        path: () => this.#identity?.path,
        review: (candidate, replaced) => (this.#backlog ? NOT_LISTED : this.#reviewer.review(candidate, replaced)),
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

  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#source.stop();
  }

  async #follow(): Promise<void> {
    await this.#source.start((events) => (this.#backlog ? this.#backlog.push(events) : this.#reviewer.update(events)));
    this.#reviewer.update(this.#backlog!.flat());
    this.#backlog = undefined;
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
