import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { createControllerMetrics } from '../../controller/metrics.ts';
import { Provisioner } from '../../controller/provision/provisioner.ts';
import { Reconciler, type Role } from '../../controller/reconciler.ts';
import type { ApiClient } from '../../controller/sources/kubernetes/client.ts';
import { KubernetesSource } from '../../controller/sources/kubernetes/source.ts';
import type { ClusterAdmin } from '../admin/in-cluster.ts';
import { describeDataPlanes, translateOptionsOf, type ControllerFlags } from '../controller-flags.ts';
import { ControllerTerm } from './term.ts';

/** After this long, a kind that still cannot be read is served as it was last seen. */
const CATCH_UP_MS = 10_000;

export interface ReplicaOptions {
  flags: ControllerFlags;
  /** The release of the Gateway API CRDs. */
  gatewayApi: string | undefined;
  /** For the data planes of `--dataplane`. */
  token: string;
  client: ApiClient;
  admin?: ClusterAdmin;
  log: Logger;
}

/** What every replica does, leader or not: it watches and translates the cluster, so it can push the moment it leads. */
export class Replica {
  readonly source: KubernetesSource;
  readonly metrics = createControllerMetrics(() => ({ source: this.source, leader: this.term }));
  /** Present while it leads. */
  term: ControllerTerm | undefined;
  isListed = false;
  readonly #options: ReplicaOptions;
  readonly #reconciler: Reconciler;
  readonly #provisioner: Provisioner | undefined;
  readonly #standby: Role;
  #isStopped = false;

  constructor(options: ReplicaOptions) {
    const { flags, client, admin, log } = (this.#options = options);
    const { 'controller-name': controllerName, 'watch-namespace': namespaces, provision: settings } = flags;
    this.source = new KubernetesSource(client, { log, namespaces });
    this.#provisioner =
      settings &&
      new Provisioner(client, this.source, {
        controllerName,
        namespaces,
        settings,
        renewAfterMs: flags['renew-credentials-after'],
        log,
        onDescribed: (gateway, description) => this.#reconciler.describeDataPlane(gateway, description),
      });
    this.#standby = {
      ackTimeoutMs: Infinity,
      otherSources: (gateway) => admin?.sourcesOf(gateway) ?? [],
      onGatewayAdded: (gateway, publisher) => {
        admin?.add(gateway, publisher);
        if (this.#provisioner) return this.#provisioner.add(gateway, publisher);
        const urls = flags.dataplane.filter((given) => given.gateway === gateway).map(({ url }) => url);
        this.#reconciler.describeDataPlane(gateway, describeDataPlanes(gateway, urls));
      },
      onGatewayRemoved: (gateway) => {
        this.#provisioner?.remove(gateway);
        admin?.remove(gateway);
      },
    };
    this.#reconciler = new Reconciler({
      ...this.#standby,
      source: this.source,
      translate: { ...translateOptionsOf(flags), gatewayApiVersion: options.gatewayApi },
      log,
      onTranslated: this.metrics.onTranslated,
    });
  }

  /** Resolves once the whole cluster has been translated, or the replica has been stopped. */
  async start(): Promise<void> {
    await Promise.all([this.#provisioner?.start(), this.source.listed()]);
    if (this.#isStopped) return;
    await this.#reconciler.start();
    // The next turn translates the data planes' addresses into every Ingress's status.
    await nextTurn();
    if (this.#isStopped) return;
    this.isListed = true;
    this.#options.log.info('every resource has been listed');
  }

  /** For after `start`. Resolves once `deposed` has aborted and nothing is pushed or written any more. */
  async lead(term: number, deposed: AbortSignal, leaseConfirmedAt?: () => number): Promise<void> {
    if (deposed.aborted) return;
    const ended = once(deposed, 'abort');
    // A first snapshot replaces all that a data plane has, so it must not be from before an outage.
    const caughtUp = Promise.all([this.source.caughtUp(deposed), this.#provisioner?.caughtUp(deposed)]);
    await Promise.race([caughtUp, sleep(CATCH_UP_MS, undefined, { ref: false })]);
    if (deposed.aborted) return;
    const current = new ControllerTerm({
      ...this.#options,
      term,
      leaseConfirmedAt,
      onPushed: this.metrics.onPushed,
      source: this.source,
      reconciler: this.#reconciler,
      provisioner: this.#provisioner,
      standby: this.#standby,
    });
    this.term = current;
    await ended;
    this.term = undefined;
    await current.end();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#reconciler.stop(), this.#provisioner?.stop()]);
  }
}
