import type { Logger } from 'pino';
import { keyOf, refOf, type Resource } from '../resource.ts';
import type { ApiClient } from '../sources/kubernetes/client.ts';
import { HealthLog } from '../sources/kubernetes/health-log.ts';
import { Informer, type ObjectChange } from '../sources/kubernetes/informer.ts';
import type { GatewayKey } from '../translate/contract.ts';
import { gatewayOf, selectorOfController } from './identity.ts';
import { PARTS, PODS } from './kinds.ts';

export interface InventoryOptions {
  controllerName: string;
  /** Every namespace when empty. */
  namespaces: readonly string[];
  log: Logger;
}

/** The objects and pods that carry this controller's label, by the Gateway that they claim. */
export class Inventory {
  readonly #informers: Informer[];
  readonly #byGateway = new Map<GatewayKey, Map<string, Resource>>();

  constructor(client: ApiClient, options: InventoryOptions, onChange: (gateway: GatewayKey) => void) {
    const health = new HealthLog(options.log, client.server);
    const namespaces = options.namespaces.length > 0 ? options.namespaces : [undefined];
    this.#informers = [...Object.values(PARTS), PODS].flatMap((info) =>
      namespaces.map(
        (namespace) =>
          new Informer(client, {
            info,
            namespace,
            labelSelector: selectorOfController(options.controllerName),
            onChanges: (changes) => this.#record(changes).forEach((gateway) => onChange(gateway)),
            onState: (state) => health.record(info, namespace, state),
          }),
      ),
    );
  }

  async start(): Promise<void> {
    await Promise.all(this.#informers.map((informer) => informer.start()));
  }

  async stop(): Promise<void> {
    await Promise.all(this.#informers.map((informer) => informer.stop()));
  }

  gateways(): GatewayKey[] {
    return [...this.#byGateway.keys()];
  }

  objectsOf(gateway: GatewayKey): Resource[] {
    return [...(this.#byGateway.get(gateway)?.values() ?? [])];
  }

  #record(changes: ObjectChange[]): Set<GatewayKey> {
    const touched = new Set<GatewayKey>();
    for (const { before, after } of changes) {
      const key = keyOf(refOf((after ?? before)!));
      const [left, joined] = [before && gatewayOf(before), after && gatewayOf(after)];
      if (left) {
        const objects = this.#byGateway.get(left);
        if (objects?.delete(key) && objects.size === 0) this.#byGateway.delete(left);
        touched.add(left);
      }
      if (joined) {
        this.#byGateway.set(joined, (this.#byGateway.get(joined) ?? new Map()).set(key, after));
        touched.add(joined);
      }
    }
    return touched;
  }
}
