import type { ExplainedBackend, ExplainedNode, Subject } from '../../model/explanation.ts';
import { joinHostPort } from '../../model/host-port.ts';
import type { Fault, UpstreamConfig } from '../../model/model.ts';
import { MISSING_UPSTREAM } from '../../proxy/pipeline/pipeline.ts';
import type { Destination } from '../../runtime/live/destination.ts';
import type { LiveRoute } from '../../runtime/live/live-route.ts';
import { NO_INSTANCES } from '../../runtime/live/plugin-instances.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { carries } from '../../upstream/connections/schemes.ts';
import { readNodes } from '../../upstream/endpoints/nodes.ts';
import type { ManagedUpstream } from '../../upstream/managed-upstream.ts';
import { findPubSub } from '../../upstream/pubsub/registry.ts';
import { explainPlugins } from './plugins.ts';
import { subjectOf } from './subject.ts';

/** Reads the route's backends without picking one, so no balancer takes a turn. */
export function explainBackends(route: LiveRoute, exchange: Exchange): ExplainedBackend[] {
  const single = route.destination && { ...route.destination, weight: 1, instances: NO_INSTANCES };
  const shares = route.backends?.shares ?? (single ? [single] : []);
  const total = shares.reduce((sum, { weight }) => sum + weight, 0);
  return shares.map((share) => ({
    weight: share.weight,
    share: total === 0 ? 0 : share.weight / total,
    plugins: explainPlugins(share.instances.values(), exchange),
    ...describeDestination(share, route),
  }));
}

function describeDestination(
  { upstream, fault }: Destination,
  route: LiveRoute,
): Omit<ExplainedBackend, 'weight' | 'share' | 'plugins'> {
  if (upstream === undefined) return { nodes: [], fault };
  const subject = nameUpstream(upstream, route);
  const { config } = upstream;
  if (config === undefined) return { upstream: subject, nodes: [], fault: fault ?? MISSING_UPSTREAM };
  const { scheme = 'http', type: balancer = 'roundrobin', discovery_type: registry } = config;
  const nodes = nodesOf(upstream, config);
  const discovery = registry && `${registry} ${config.service_name}`;
  return { upstream: subject, scheme, balancer, nodes, discovery, fault: fault ?? faultOf(config, nodes) };
}

function nameUpstream({ id, config }: ManagedUpstream, { config: route, service }: LiveRoute): Subject {
  if (id !== undefined) return subjectOf('upstreams', { id, origin: config?.origin });
  return route.upstream === undefined && service ? subjectOf('services', service) : subjectOf('routes', route);
}

/** A node whose name has no address, or was never looked up, is shown by that name. */
function nodesOf(upstream: ManagedUpstream, config: UpstreamConfig): ExplainedNode[] {
  const resolved = new Set(upstream.endpoints.map(({ authority }) => authority));
  const unresolved = readNodes(config).filter(({ authority }) => !resolved.has(authority));
  return [
    ...upstream.endpoints.map((endpoint) => {
      return { address: endpoint.label, weight: endpoint.weight, health: upstream.healthOf(endpoint) };
    }),
    ...unresolved.map(({ host, port, weight }): ExplainedNode => {
      return { address: joinHostPort(host, port), weight, health: 'unchecked' };
    }),
  ];
}

function faultOf({ scheme, discovery_type }: UpstreamConfig, nodes: ExplainedNode[]): Fault | undefined {
  if (!carries('http', scheme) && findPubSub(scheme) === undefined) {
    return { status: 500, reason: `an upstream of scheme ${scheme} cannot carry HTTP` };
  }
  const isEmpty = nodes.length === 0 && discovery_type === undefined;
  return isEmpty ? { status: 503, reason: 'the upstream has no endpoint to send to' } : undefined;
}
