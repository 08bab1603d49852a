import { once } from 'node:events';
import type { Logger } from 'pino';
import { ConsoleState } from '../controller/console/state.ts';
import type { ControllerMetrics } from '../controller/metrics.ts';
import { Provisioner } from '../controller/provision/provisioner.ts';
import { HttpPushTarget } from '../controller/publish/http-target.ts';
import type { Publisher } from '../controller/publish/publisher.ts';
import { Reconciler } from '../controller/reconciler.ts';
import type { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { KubernetesSource } from '../controller/sources/kubernetes/source.ts';
import { EventRecorder } from '../controller/status/events.ts';
import { announceRefusals } from '../controller/status/refusal-events.ts';
import { StatusWriter } from '../controller/status/writer.ts';
import { errorAt } from '../controller/translate/conditions.ts';
import type { GatewayKey, TranslateOptions } from '../controller/translate/contract.ts';
import type { ClusterAdmin } from './admin/in-cluster.ts';
import { describeDataPlanes, type ControllerFlags } from './controller-flags.ts';

export interface TermOptions {
  flags: ControllerFlags;
  /** For the data planes of `--dataplane`. */
  token: string;
  client: ApiClient;
  metrics: ControllerMetrics;
  admin?: ClusterAdmin;
  log: Logger;
}

export function translateOptionsOf(flags: ControllerFlags): TranslateOptions {
  return {
    controllerName: flags['controller-name'],
    defaultGateway: flags['default-gateway'],
    requireReferenceGrants: flags['require-reference-grants'],
    exclusiveHosts: flags['exclusive-hosts'],
    hostAccess: flags['allow-host-access'],
    reservedPorts: flags.provision && [flags.provision.controlPort, flags.provision.statusPort],
    dataPlaneDefaults: flags.provision && {
      realIp: flags.provision.realIp,
      service: flags.provision.service,
      hasRealIpFlags: flags.provision.extraArgs.some((argument) => argument.startsWith('--real-ip-from')),
    },
  };
}

/** All that a leader does. Each term lists the cluster anew, so its first snapshot is neither partial nor stale. */
export class ControllerTerm {
  readonly source: KubernetesSource;
  readonly statuses: StatusWriter;
  readonly publishers = new Map<GatewayKey, Publisher>();
  /** Absent without an admin port. */
  readonly console: ConsoleState | undefined;
  isListed = false;
  readonly #options: TermOptions;
  readonly #events: EventRecorder;
  readonly #reconciler: Reconciler;
  readonly #provisioner: Provisioner | undefined;

  constructor(term: number, options: TermOptions) {
    const { flags, client, metrics, admin, log } = (this.#options = options);
    const { 'controller-name': controllerName, 'watch-namespace': namespaces, provision: settings } = flags;
    this.source = new KubernetesSource(client, { log, namespaces });
    this.statuses = new StatusWriter(client, this.source, { controllerName, log });
    this.#events = new EventRecorder(client, this.source, log);
    this.console = flags['admin-listen'] && new ConsoleState({ translated: () => this.#reconciler.translated });
    this.#provisioner =
      settings &&
      new Provisioner(client, this.source, {
        controllerName,
        namespaces,
        settings,
        renewAfterMs: flags['renew-credentials-after'],
        log,
        onDescribed: (gateway, description) => this.#reconciler.describeDataPlane(gateway, description),
        onRefused: (gateway, message) => this.#events.warn(gateway, errorAt('ProvisioningFailed', '', message)),
      });
    this.#reconciler = new Reconciler({
      source: this.source,
      log,
      term,
      translate: translateOptionsOf(flags),
      otherSources: (gateway) => admin?.sourcesOf(gateway) ?? [],
      onTranslated: metrics.onTranslated,
      onPushed: metrics.onPushed,
      onReports: (reports) => {
        this.statuses.submit(reports);
        this.#events.submit(reports);
        this.console?.submit(reports);
      },
      onGatewayAdded: (gateway, publisher) => this.#add(gateway, publisher),
      onGatewayRemoved: (gateway) => {
        this.publishers.delete(gateway);
        this.console?.remove(gateway);
        admin?.remove(gateway);
        this.#provisioner?.remove(gateway);
      },
    });
  }

  /** Resolves once `deposed` has aborted and everything has stopped. Data planes keep their config. */
  async run(deposed: AbortSignal): Promise<void> {
    if (deposed.aborted) return;
    const ended = once(deposed, 'abort');
    try {
      await Promise.race([ended, this.#start(deposed)]);
      await ended;
    } finally {
      this.console?.close();
      const provisioning = this.#provisioner?.stop();
      await Promise.all([provisioning, this.#reconciler.stop(), this.statuses.disable(), this.#events.stop()]);
    }
  }

  async #start(deposed: AbortSignal): Promise<void> {
    const { flags, log } = this.#options;
    this.statuses.enable();
    await this.#provisioner?.start();
    if (deposed.aborted) return;
    await this.#reconciler.start();
    if (deposed.aborted) return;
    this.#provisioner?.sweep();
    this.isListed = true;
    log.info('every resource has been listed');
    for (const gateway of new Set(flags.dataplane.map((given) => given.gateway))) {
      if (!this.publishers.has(gateway))
        log.warn(`--dataplane names ${gateway}, which is not yet a Gateway of this controller`);
    }
  }

  #add(gateway: GatewayKey, publisher: Publisher): void {
    const { flags, token } = this.#options;
    this.publishers.set(gateway, publisher);
    this.console?.add(gateway, publisher);
    this.#options.admin?.add(gateway, publisher);
    announceRefusals(gateway, publisher, this.#events);
    if (this.#provisioner) return this.#provisioner.add(gateway, publisher);
    const urls = flags.dataplane.filter((given) => given.gateway === gateway).map(({ url }) => url);
    publisher.setTargets(new Map(urls.map((url) => [url.origin, new HttpPushTarget(url, token)])));
    this.#reconciler.describeDataPlane(gateway, describeDataPlanes(gateway, urls));
  }
}
