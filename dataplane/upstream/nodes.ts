import { isIPv6 } from 'node:net';
import { ConfigError, withinField } from '../config/error.ts';
import type { UpstreamConfig, UpstreamNode } from '../config/model.ts';

export interface HostPort {
  /** A lower-case name or an address, without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface Node extends HostPort {
  readonly authority: string;
  readonly weight: number;
  readonly priority: number;
  /** Where connections go: the node itself, unless the operator sent it elsewhere. */
  readonly dial: HostPort;
}

const DEFAULT_PORTS: Partial<Record<string, number>> = { http: 80, https: 443, grpc: 80, grpcs: 443 };
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([\w.-]+))(?::(\d+))?$/;
const SERVICE_NAME = /^([^.]+)\.([^.]+)\.svc(?:\.cluster\.local)?$/;

export function joinHostPort(host: string, port: number | undefined): string {
  const bracketed = host.includes(':') ? `[${host}]` : host;
  return port === undefined ? bracketed : `${bracketed}:${port}`;
}

function splitHostPort(text: string, defaultPort: number | undefined): HostPort {
  const [, ipv6, name, digits] = HOST_AND_PORT.exec(isIPv6(text) ? `[${text}]` : text) ?? [];
  const host = ipv6 !== undefined && isIPv6(ipv6) ? ipv6 : name;
  if (host === undefined) throw new ConfigError(`${JSON.stringify(text)} is not a host or host:port`);
  const port = digits === undefined ? defaultPort : Number(digits);
  if (port === undefined) throw new ConfigError(`${text} needs a port`);
  if (!(port >= 1 && port <= 65_535)) throw new ConfigError(`the port of ${text} must be from 1 to 65535`);
  return { host: host.toLowerCase(), port };
}

/** The names that an override may call a host by, most specific first: a Service has its short forms too. */
function spellingsOf(host: string): string[] {
  const [, name, namespace] = SERVICE_NAME.exec(host) ?? [];
  if (name === undefined) return [host];
  return [host, ...['.svc.cluster.local', '.svc', ''].map((suffix) => `${name}.${namespace}${suffix}`), name];
}

/** `overrides` maps a lower-case `name:port` to the `host:port` dialled in its place. */
export function dialAddress(host: string, port: number, overrides: ReadonlyMap<string, string>): HostPort {
  const override = spellingsOf(host.toLowerCase())
    .map((name) => overrides.get(joinHostPort(name, port)))
    .find(Boolean);
  return override === undefined ? { host, port } : splitHostPort(override, port);
}

/** The nodes that take traffic. */
export function readNodes(config: UpstreamConfig, overrides: ReadonlyMap<string, string>): Node[] {
  const defaultPort = DEFAULT_PORTS[config.scheme ?? 'http'];
  const listed: UpstreamNode[] = Array.isArray(config.nodes)
    ? config.nodes
    : Object.entries(config.nodes ?? {}).map(([host, weight]) => ({ host, weight }));
  const nodes = listed.map((node): Node => {
    const { host, port } = withinField('nodes', () => splitHostPort(node.host, node.port ?? defaultPort));
    return {
      host,
      port,
      authority: joinHostPort(host, port === defaultPort ? undefined : port),
      weight: node.weight,
      priority: node.priority ?? 0,
      dial: dialAddress(host, port, overrides),
    };
  });
  const weighted = nodes.filter(({ weight }) => weight > 0);
  // Weights are relative: as in APISIX, nodes that all weigh 0 share the traffic.
  return weighted.length > 0 ? weighted : nodes.map((node) => ({ ...node, weight: 1 }));
}
