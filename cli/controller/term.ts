import type { Logger } from 'pino';
import { ConsoleState } from '../../controller/console/state.ts';
import { ClassFinalizers, classOf } from '../../controller/provision/gateway-classes.ts';
import type { Provisioner } from '../../controller/provision/provisioner.ts';
import { HttpPushTarget } from '../../controller/publish/http-target.ts';
import type { Publisher } from '../../controller/publish/publisher.ts';
import type { Reconciler, Role } from '../../controller/reconciler.ts';
import { refAt } from '../../controller/resource.ts';
import type { ApiClient } from '../../controller/sources/kubernetes/client.ts';
import type { KubernetesSource } from '../../controller/sources/kubernetes/source.ts';
import { EventRecorder } from '../../controller/status/events.ts';
import { announceRefusals } from '../../controller/status/refusal-events.ts';
import { StatusWriter } from '../../controller/status/writer.ts';
import { errorAt } from '../../controller/translate/conditions.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';
import type { ControllerFlags } from '../controller-flags.ts';

export interface TermOptions extends Pick<Role, 'term' | 'leaseConfirmedAt' | 'onPushed'> {
  flags: ControllerFlags;
  /** For the data planes of `--dataplane`. */
  token: string;
  client: ApiClient;
  source: KubernetesSource;
  reconciler: Reconciler;
  provisioner: Provisioner | undefined;
  /** What every replica does, and the leader adds to. */
  standby: Role;
  log: Logger;
}

/** All that only a leader does: it pushes, and writes to the cluster. It begins when it is made. */
export class ControllerTerm {
  readonly statuses: StatusWriter;
  readonly publishers = new Map<GatewayKey, Publisher>();
  /** Absent without an admin port. */
  readonly console: ConsoleState | undefined;
  readonly #options: TermOptions;
  readonly #events: EventRecorder;
  readonly #finalizers: ClassFinalizers;
  readonly #ended = new AbortController();

  constructor(options: TermOptions) {
    const { flags, client, source, reconciler, provisioner, standby, log } = (this.#options = options);
    const controllerName = flags['controller-name'];
    this.statuses = new StatusWriter(client, source, { controllerName, log });
    this.statuses.enable();
    this.#events = new EventRecorder(client, source, log);
    this.#finalizers = new ClassFinalizers(client, source, { controllerName, log });
    this.console = flags['admin-listen'] && new ConsoleState({ translated: () => reconciler.translated });
    provisioner?.lead({
      signal: this.#ended.signal,
      onRefused: (gateway, message) => this.#events.warn(gateway, errorAt('ProvisioningFailed', '', message)),
    });
    reconciler.assume({
      term: options.term,
      leaseConfirmedAt: options.leaseConfirmedAt,
      onPushed: options.onPushed,
      otherSources: standby.otherSources,
      onReports: (reports) => {
        this.statuses.submit(reports);
        this.#events.submit(reports);
        this.console?.submit(reports);
      },
      onGatewayAdded: (gateway, publisher) => this.#add(gateway, publisher),
      onGatewayRemoved: (gateway, publisher) => this.#remove(gateway, publisher),
    });
    for (const gateway of new Set(flags.dataplane.map((given) => given.gateway))) {
      if (!this.publishers.has(gateway))
        log.warn(`--dataplane names ${gateway}, which is not yet a Gateway of this controller`);
    }
  }

  /** Resolves once nothing is being pushed or written. Data planes keep their config. */
  async end(): Promise<void> {
    const { reconciler, provisioner, standby } = this.#options;
    this.#ended.abort();
    this.console?.close();
    const writers = [provisioner?.standBy(), this.statuses.disable(), this.#events.stop(), this.#finalizers.stop()];
    reconciler.assume(standby);
    await Promise.all(writers);
  }

  #add(gateway: GatewayKey, publisher: Publisher): void {
    const { flags, token, standby } = this.#options;
    this.publishers.set(gateway, publisher);
    this.console?.add(gateway, publisher);
    announceRefusals(gateway, publisher, this.#events);
    standby.onGatewayAdded(gateway, publisher);
    const urls = flags.dataplane.filter((given) => given.gateway === gateway).map(({ url }) => url);
    if (urls.length > 0) publisher.setTargets(new Map(urls.map((url) => [url.origin, new HttpPushTarget(url, token)])));
  }

  #remove(gateway: GatewayKey, publisher: Publisher): void {
    const { source, standby, log } = this.#options;
    const ref = refAt('Gateway', gateway);
    const resource = source.get(ref);
    if (resource && !classOf(resource, source)) {
      publisher.setTargets(new Map());
      const message = 'its GatewayClass does not exist; its data plane keeps its last config until the class does';
      log.warn({ gateway }, message);
      this.#events.warn(ref, errorAt('GatewayClassMissing', 'spec.gatewayClassName', message));
    }
    this.publishers.delete(gateway);
    this.console?.remove(gateway);
    standby.onGatewayRemoved?.(gateway, publisher);
  }
}
