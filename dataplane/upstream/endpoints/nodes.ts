import { isIPv6 } from 'node:net';
import { ConfigError, withinField } from '../../model/error.ts';
import { type HostPort, joinHostPort, splitHostPort } from '../../model/host-port.ts';
import type { UpstreamConfig, UpstreamNode } from '../../model/model.ts';

export interface Node extends HostPort {
  readonly authority: string;
  readonly weight: number;
  readonly priority: number;
  /** Where connections go: the node itself, unless the operator sent it elsewhere. */
  readonly dial: HostPort;
}

const DEFAULT_PORTS: Partial<Record<string, number>> = { http: 80, https: 443, h2c: 80, grpc: 80, grpcs: 443 };
const SERVICE_NAME = /^([^.]+)\.([^.]+)\.svc(?:\.cluster\.local)?$/;

function defaultPortOf({ scheme = 'http' }: UpstreamConfig): number | undefined {
  return DEFAULT_PORTS[scheme];
}

/** `overrides` maps a lower-case `name:port` to the `host:port` dialled in its place. */
export function dialAddress(host: string, port: number, overrides: ReadonlyMap<string, string>): HostPort {
  const override = overrideNamesOf(host, port)
    .map((name) => overrides.get(name))
    .find(Boolean);
  const elsewhere = override === undefined ? undefined : splitHostPort(override);
  return { host: elsewhere?.host ?? host, port: elsewhere?.port ?? port };
}

/** The keys under which an override would apply to this address, most specific first. */
export function overrideNamesOf(host: string, port: number): string[] {
  return spellingsOf(host.toLowerCase()).map((name) => joinHostPort(name, port));
}

/** The nodes that take traffic. */
export function readNodes(config: UpstreamConfig, overrides: ReadonlyMap<string, string> = new Map()): Node[] {
  const defaultPort = defaultPortOf(config);
  const read = (node: UpstreamNode): Node => {
    const { host, port = node.port ?? defaultPort } = splitHostPort(node.host);
    if (port === undefined) throw new ConfigError(`needs a port, since the scheme ${config.scheme} has no default`);
    return {
      host,
      port,
      authority: joinHostPort(host, port === defaultPort ? undefined : port),
      weight: node.weight,
      priority: node.priority ?? 0,
      dial: dialAddress(host, port, overrides),
    };
  };
  const nodes = Array.isArray(config.nodes)
    ? config.nodes.map((node, index) => withinField(`nodes[${index}].host`, () => read(node)))
    : Object.entries(config.nodes ?? {}).map(([host, weight]) => {
        const field = `nodes.${host}`;
        // In a key, the last group of an address could as well be a port.
        if (isIPv6(host)) throw new ConfigError('an IPv6 address needs brackets, as in [::1]:80', field);
        return withinField(field, () => read({ host, weight }));
      });
  const weighted = nodes.filter(({ weight }) => weight > 0);
  // Weights are relative: as in APISIX, nodes that all weigh 0 share the traffic.
  return weighted.length > 0 ? weighted : nodes.map((node) => ({ ...node, weight: 1 }));
}

/** The names that an override may call a host by, most specific first: a Service has its short forms too. */
function spellingsOf(host: string): string[] {
  const [, name, namespace] = SERVICE_NAME.exec(host) ?? [];
  if (name === undefined) return [host];
  return [host, ...['.svc.cluster.local', '.svc', ''].map((suffix) => `${name}.${namespace}${suffix}`), name];
}
