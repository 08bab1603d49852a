import { isIP } from 'node:net';
import type { Logger } from 'pino';
import { joinHostPort } from '../../model/host-port.ts';
import type { UpstreamConfig } from '../../model/model.ts';
import type { Endpoint } from './contract.ts';
import type { Discovery } from '../discovery/discovery.ts';
import type { Directory } from '../discovery/poller.ts';
import type { HealthBoard } from '../health/board.ts';
import type { ClientCertificates } from './connect.ts';
import type { Node } from './nodes.ts';
import type { SharedTransports, TransportLease } from './shared-transports.ts';

/** What all upstreams of a data plane share. */
export interface Network {
  readonly overrides: ReadonlyMap<string, string>;
  readonly resolver: Directory<string>;
  readonly discovery: Discovery;
  readonly health: HealthBoard;
  readonly certificates: ClientCertificates;
  readonly log: Logger;
  readonly transports: SharedTransports;
  /** Hears of each upstream's scheme, so that the code which serves it can load before a request needs it. */
  preloadScheme(scheme: string | undefined): void;
}

export interface HeldEndpoint extends Endpoint {
  weight: number;
  active: number;
  readonly lease: TransportLease;
}

/**
 * An endpoint for each known address of each node. Those of `previous` that remain are the same objects. Each result
 * holds its lease anew, so the caller releases all of `previous` afterwards.
 */
export function buildEndpoints(
  config: UpstreamConfig,
  nodes: readonly Node[],
  previous: readonly HeldEndpoint[],
  { resolver, transports }: Network,
): HeldEndpoint[] {
  const addresses = nodes.map(({ dial }) => (isIP(dial.host) ? [dial.host] : (resolver.answerFor(dial.host) ?? [])));
  // A node's addresses divide its weight among them; scaling keeps the shares whole numbers.
  const scale = addresses.reduce((multiple, { length }) => leastCommonMultiple(multiple, length || 1), 1);
  const earlier = new Map(previous.map((endpoint) => [keyOf(endpoint, endpoint.label), endpoint]));
  const endpoints = new Map<string, HeldEndpoint>();
  nodes.forEach((node, index) => {
    const { host, authority, priority } = node;
    const { port } = node.dial;
    const weight = (node.weight * scale) / addresses[index]!.length;
    for (const address of addresses[index]!) {
      const label = joinHostPort(address, port);
      const key = keyOf(node, label);
      const repeated = endpoints.get(key);
      if (repeated !== undefined) {
        repeated.weight += weight;
        continue;
      }
      const lease = transports.acquire(config, { host, address, port });
      let endpoint = earlier.get(key);
      if (endpoint?.lease === lease) endpoint.weight = weight;
      else
        endpoint = {
          host,
          authority,
          address,
          port,
          label,
          weight,
          priority,
          active: 0,
          transport: lease.transport,
          lease,
        };
      endpoints.set(key, endpoint);
    }
  });
  return [...endpoints.values()];
}

function keyOf({ authority, priority }: Node | Endpoint, label: string): string {
  return `${authority} ${priority} ${label}`;
}

function leastCommonMultiple(left: number, right: number): number {
  let [divisor, rest] = [left, right];
  while (rest !== 0) [divisor, rest] = [rest, divisor % rest];
  return (left / divisor) * right;
}
