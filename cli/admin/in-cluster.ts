import type { Logger } from 'pino';
import type { Endpoint } from '../../controller/admin/http/endpoint.ts';
import type { Publisher } from '../../controller/publish/publisher.ts';
import { Reconciler, type ReconcilerOptions } from '../../controller/reconciler.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';
import type { AdminOptions } from '../admin-flags.ts';
import { type AdminService, openAdminService } from './service.ts';

/** A controller's Admin API, which feeds one Gateway through whichever reconciler is running. */
export class ClusterAdmin {
  readonly #service: AdminService;
  readonly #gateway: GatewayKey;
  readonly #log: Logger;
  #observer: { reconciler: Reconciler; isListed: boolean } | undefined;

  private constructor(service: AdminService, gateway: GatewayKey, log: Logger) {
    this.#service = service;
    this.#gateway = gateway;
    this.#log = log;
  }

  static async start(
    options: AdminOptions,
    gateway: GatewayKey,
    others: Endpoint[],
    log: Logger,
  ): Promise<ClusterAdmin> {
    // The controller's other Gateways do not depend on the store.
    const service = await openAdminService(options, log, { outlastsOutage: true });
    // Not through the log, since a line may hold a new key.
    for (const line of await service.listen(others)) console.log(line);
    return new ClusterAdmin(service, gateway, log);
  }

  get isListing(): boolean {
    return this.#observer?.isListed === false;
  }

  sourcesOf(gateway: GatewayKey): string[] {
    return gateway === this.#gateway ? [this.#service.catalogue.name] : [];
  }

  add(gateway: GatewayKey, publisher: Publisher): void {
    if (gateway === this.#gateway) this.#service.catalogue.attach(publisher);
  }

  remove(gateway: GatewayKey): void {
    if (gateway === this.#gateway) this.#service.catalogue.delivery.detach();
  }

  /** While it does not lead, a replica still translates the cluster, to show and check against what the leader does. */
  observe(cluster: Pick<ReconcilerOptions, 'source' | 'translate'>): void {
    const reconciler = new Reconciler({
      ...cluster,
      log: this.#log,
      patienceMs: Infinity,
      otherSources: (gateway) => this.sourcesOf(gateway),
      onGatewayAdded: (gateway, publisher) => this.add(gateway, publisher),
      onGatewayRemoved: (gateway) => this.remove(gateway),
      onReports() {},
    });
    const observer = { reconciler, isListed: false };
    this.#observer = observer;
    reconciler.start().then(
      () => (observer.isListed = true),
      (error: unknown) => this.#log.error({ err: error }, 'cannot list the cluster for the Admin API'),
    );
  }

  async stopObserving(): Promise<void> {
    const observer = this.#observer;
    this.#observer = undefined;
    await observer?.reconciler.stop();
  }

  async close(): Promise<void> {
    await this.#service.close();
    await this.stopObserving();
  }
}
