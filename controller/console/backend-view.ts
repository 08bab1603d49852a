import {
  BACKEND_PREFIX,
  keyOfChange,
  type Backend,
  type ConfigKind,
  type Reference,
  type UpstreamConfig,
  type UpstreamHealth,
} from '../../dataplane/index.ts';
import type { Facts } from './facts.ts';
import { INLINE_UPSTREAM, labelOfAddress, labelOfObject } from './labels.ts';
import type { BackendView, NodeView } from './views.ts';

const MAX_NODES = 12;

/** A route or a service. */
export interface Holder {
  kind: ConfigKind;
  id: string;
  value: { upstream?: UpstreamConfig; upstream_id?: Reference; backends?: Backend[] };
}

/** Where the holder sends its requests; none when it does not say. */
export function backendsOf({ kind, id, value }: Holder, facts: Facts): BackendView[] {
  if (value.backends !== undefined) {
    const total = value.backends.reduce((sum, { weight }) => sum + weight, 0);
    return value.backends.map(({ weight, fault, upstream_id: upstreamId = '' }) => ({
      ...(fault ? brokenBackend(`Answers ${fault.status}`, fault.reason) : namedBackend(upstreamId, facts)),
      share: total > 0 ? weight / total : 0,
    }));
  }
  if (value.upstream_id !== undefined) return [namedBackend(String(value.upstream_id), facts)];
  if (value.upstream === undefined) return [];
  return [upstreamBackend(value.upstream.name ?? INLINE_UPSTREAM, value.upstream, { kind, id }, facts)];
}

/** Unhealthy ones first. */
export function checkedNodesOf({ nodes }: UpstreamHealth): NodeView[] {
  return nodes
    .map(({ ip, port, status }): NodeView => {
      const isHealthy = status === 'healthy' || status === 'mostly_healthy';
      return { address: labelOfAddress(ip, port), health: isHealthy ? 'healthy' : 'unhealthy' };
    })
    .sort((left, right) => Number(left.health === 'healthy') - Number(right.health === 'healthy'));
}

function namedBackend(id: string, facts: Facts): BackendView {
  const upstream = facts.get('upstreams', id);
  const name = labelOfObject({ kind: 'upstreams', id }, upstream);
  if (upstream === undefined) return brokenBackend(name, `${name} does not exist`);
  const refusal = facts.refusal('upstreams', id);
  if (refusal !== undefined) return brokenBackend(name, `The data plane refused ${name}: ${refusal}`);
  return upstreamBackend(name, upstream, { kind: 'upstreams', id }, facts);
}

function brokenBackend(name: string, trouble: string): BackendView {
  return { name, state: 'broken', share: 1, nodes: [], nodeCount: 0, trouble };
}

function upstreamBackend(
  name: string,
  upstream: UpstreamConfig,
  holder: Omit<Holder, 'value'>,
  facts: Facts,
): BackendView {
  const key = BACKEND_PREFIX + keyOfChange(holder);
  const health = facts.health(holder.kind, holder.id);
  const isChecked = health !== undefined && health.nodes.length > 0;
  const nodes = isChecked ? checkedNodesOf(health) : configuredNodesOf(upstream);
  const discovery = upstream.discovery_type && `${upstream.discovery_type} ${upstream.service_name ?? ''}`;
  if (nodes.length === 0 && !discovery) return { ...brokenBackend(name, `${name} has no ready endpoint`), key };

  const failing = nodes.filter((node) => node.health === 'unhealthy').length;
  return {
    key,
    name,
    state: failing === 0 ? 'healthy' : failing < nodes.length ? 'degraded' : 'broken',
    share: 1,
    nodes: nodes.slice(0, MAX_NODES),
    nodeCount: nodes.length,
    healthyCount: isChecked ? nodes.length - failing : undefined,
    discovery,
    trouble: failing > 0 ? `${name} fails its health checks at ${failing} of ${nodes.length} endpoints` : undefined,
  };
}

export function configuredNodesOf({ nodes = [] }: UpstreamConfig): NodeView[] {
  const addresses = Array.isArray(nodes)
    ? nodes.map(({ host, port }) => labelOfAddress(host, port))
    : Object.keys(nodes);
  return addresses.map((address) => ({ address, health: 'unchecked' }));
}
