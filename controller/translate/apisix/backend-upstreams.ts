/** The upstreams that ApisixRoutes share. Each is built by itself, so a change of endpoints touches no route. */
import type { UpstreamConfig, UpstreamNode } from '../../../dataplane/index.ts';
import { discoverNodes } from '../core/discovered-services.ts';
import { nodesOf, type Endpoint } from '../core/endpoints.ts';
import { findServicePort, schemeOf, type ServicePort } from '../core/services.ts';
import { defineShared, originOf, type Scope } from '../engine/index.ts';
import type { Subset } from './upstream-spec.ts';
import { readApisixUpstream } from './upstream.ts';

type Granularity = 'endpoint' | 'service';

/** A port of a Service, with the settings of the ApisixUpstream of the same name. */
export const serviceUpstream = defineShared(
  'upstreams',
  'ApisixBackend',
  (scope, namespace: string, name: string, number: number, granularity: Granularity, subset?: string) => {
    const port = usable(findServicePort(scope, namespace, name, number));
    const scheme = schemeOf(port);
    return { ...(scheme && { scheme }), ...upstreamOf(scope, port, granularity, subset) };
  },
);

/** The same for a stream rule, which the port's `appProtocol` does not concern. */
export const streamUpstream = defineShared(
  'upstreams',
  'ApisixStreamBackend',
  (
    scope,
    namespace: string,
    name: string,
    number: number,
    transport: 'TCP' | 'UDP',
    granularity: Granularity,
    subset?: string,
  ): UpstreamConfig => {
    const port = usable(findServicePort(scope, namespace, name, number, transport));
    const config = upstreamOf(scope, port, granularity, subset);
    return config.scheme === 'tls' ? config : { ...config, scheme: transport === 'UDP' ? 'udp' : 'tcp' };
  },
);

function upstreamOf(scope: Scope, port: ServicePort, granularity: Granularity, subset?: string): UpstreamConfig {
  const { namespace, service } = port;
  const { config, subsets } = usable(
    readApisixUpstream(scope, namespace, service, port.port) ?? { config: {}, subsets: [] },
  );
  const nodes = granularity === 'service' ? clusterNodes(scope, port) : podNodes(scope, port, subsets, subset);
  return { origin: originOf(scope, 'Service', namespace, service), ...withNodes(scope, config, nodes) };
}

/** An ApisixUpstream that has nodes of its own. */
export const externalUpstream = defineShared(
  'upstreams',
  'ApisixUpstream',
  (scope, namespace: string, name: string) => ({
    origin: originOf(scope, 'ApisixUpstream', namespace, name),
    ...withNodes(
      scope,
      usable(readApisixUpstream(scope, namespace, name) ?? 'the ApisixUpstream does not exist').config,
    ),
  }),
);

/** Discovery replaces a Service's own nodes. That of Kubernetes is done here, and the others by the data plane. */
function withNodes(scope: Scope, config: UpstreamConfig, nodes = config.nodes): UpstreamConfig {
  const { discovery_type: type, service_name: serviceName, discovery_args: _none, ...rest } = config;
  if (type === undefined) return { ...config, nodes };
  return type === 'kubernetes' ? { ...rest, nodes: discoverNodes(scope, serviceName!) } : config;
}

/** A rule demands only what it has found usable, so this throws only for an object that is about to be withdrawn. */
function usable<Value extends object>(found: Value | string): Value {
  if (typeof found === 'string') throw new Error(found);
  return found;
}

function clusterNodes(scope: Scope, port: ServicePort): UpstreamNode[] {
  return port.clusterIP === undefined ? nodesOf(scope, port) : [{ host: port.clusterIP, port: port.port, weight: 1 }];
}

function podNodes(scope: Scope, port: ServicePort, subsets: Subset[], subsetName: string | undefined): UpstreamNode[] {
  const subset = subsets.find(({ name }) => name === subsetName);
  if (subset === undefined) return nodesOf(scope, port);
  return nodesOf(scope, port, ({ targetRef }: Endpoint) => {
    if (targetRef?.kind !== 'Pod') return true;
    const labels = scope.get('Pod', targetRef.namespace ?? port.namespace, targetRef.name ?? '')?.metadata.labels;
    return Object.entries(subset.labels).every(([key, value]) => labels?.[key] === value);
  });
}
