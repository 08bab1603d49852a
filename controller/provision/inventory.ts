import type { Logger } from 'pino';
import { keyOf, refOf, type Resource } from '../resource.ts';
import type { ApiClient } from '../sources/kubernetes/client.ts';
import { InformerSet } from '../sources/kubernetes/informer-set.ts';
import type { ObjectChange } from '../sources/kubernetes/informer.ts';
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
  readonly informers: InformerSet;
  readonly #byGateway = new Map<GatewayKey, Map<string, Resource>>();

  constructor(client: ApiClient, options: InventoryOptions, onChange: (gateway: GatewayKey) => void) {
    this.informers = new InformerSet(client, {
      kinds: [...Object.values(PARTS), PODS],
      namespaces: options.namespaces,
      labelSelector: selectorOfController(options.controllerName),
      log: options.log,
      onChanges: (changes) => this.#record(changes).forEach((gateway) => onChange(gateway)),
    });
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
