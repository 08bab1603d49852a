/** `kubernetes` discovery. The controller already watches every endpoint, so no data plane needs to. */
import { DISCOVERED_PREFIX, parseKubernetesService, type UpstreamNode } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import type { KindTranslator, Scope } from '../engine/index.ts';
import { nodesOf } from './endpoints.ts';
import { findServicePort } from './services.ts';

/** No API server has this kind: the reconciler makes one for each Service that a Gateway's other sources name. */
export const DISCOVERED_SERVICE = 'sluice/DiscoveredService';

export interface DiscoveredServiceSpec {
  gateway: GatewayKey;
  serviceName: string;
}

/** The nodes of a valid `service_name`; none while its Service or port does not exist. */
export function discoverNodes(scope: Scope, serviceName: string): UpstreamNode[] {
  const { namespace, name, port } = parseKubernetesService(serviceName);
  const found = findServicePort(scope, namespace, name, port);
  return typeof found === 'string' ? [] : nodesOf(scope, found);
}

export const discoveredServiceKind: KindTranslator = {
  kind: DISCOVERED_SERVICE,
  isEnabled: (options) => !options.standalone,
  translate(scope, resource, output) {
    const { gateway, serviceName } = resource.spec as DiscoveredServiceSpec;
    const { namespace, name } = parseKubernetesService(serviceName);
    output.put(gateway, 'upstreams', {
      id: DISCOVERED_PREFIX + serviceName,
      origin: { source: 'kubernetes', kind: 'Service', namespace, name },
      nodes: discoverNodes(scope, serviceName),
    });
    return undefined;
  },
};
