import type { Resource } from '../resource.ts';
import type { ApiClient } from '../sources/kubernetes/client.ts';
import { selectorOfController } from './identity.ts';
import type { InventoryOptions } from './inventory.ts';
import { PART_NAMES, pathOfPart } from './kinds.ts';

/** Deletes every data plane that was made under a controller name. */
export async function removeDataPlanes(client: ApiClient, options: InventoryOptions): Promise<void> {
  const query = { labelSelector: selectorOfController(options.controllerName) };
  for (const scope of options.namespaces.length > 0 ? options.namespaces : [undefined]) {
    const { items } = await client.call<{ items: Resource[] }>('GET', pathOfPart('ServiceAccount', scope), { query });
    for (const namespace of new Set(items.map(({ metadata }) => metadata.namespace))) {
      // The accounts go last, so that a second try finds what the first one left.
      for (const part of PART_NAMES.toReversed()) await client.call('DELETE', pathOfPart(part, namespace), { query });
      options.log.info({ namespace }, 'removed the data planes');
    }
  }
}
