import type { Logger } from 'pino';
import type { Endpoint } from '../../controller/admin/http/endpoint.ts';
import type { Publisher } from '../../controller/publish/publisher.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';
import type { AdminOptions } from '../admin-flags.ts';
import { type AdminService, openAdminService } from './service.ts';

/** A controller's Admin API, which feeds one Gateway through the replica's current publisher. */
export class ClusterAdmin {
  readonly #service: AdminService;
  readonly #gateway: GatewayKey;

  private constructor(service: AdminService, gateway: GatewayKey) {
    this.#service = service;
    this.#gateway = gateway;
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
    return new ClusterAdmin(service, gateway);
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

  close(): Promise<void> {
    return this.#service.close();
  }
}
