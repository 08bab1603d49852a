import type { V1ConfigMap, V1Secret } from '@kubernetes/client-node';
import type { Collection, NodeApi } from './api.ts';
import type { Registry } from './registry.ts';

export const NODE_NAME = 'simulated';

/** What the node gives each of its pods. */
export interface NodeContext {
  api: NodeApi;
  registry: Registry;
  secrets: Collection<V1Secret>;
  configMaps: Collection<V1ConfigMap>;
  hostsFileOf(namespace: string): string;
  /** For failures of the simulator itself. */
  report(error: unknown): void;
}
