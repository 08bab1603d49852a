import { isIPv6 } from 'node:net';
import { ConfigError } from './error.ts';

export interface HostPort {
  /** A lower-case name or an address, without brackets. */
  readonly host: string;
  readonly port: number;
}

const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([\w.-]+))(?::(\d+))?$/;

export function joinHostPort(host: string, port: number | undefined): string {
  const bracketed = host.includes(':') ? `[${host}]` : host;
  return port === undefined ? bracketed : `${bracketed}:${port}`;
}

/** Reads `host`, `host:port`, `[v6]:port` or a bare IPv6 address. Throws a ConfigError. */
export function splitHostPort(text: string): { host: string; port: number | undefined } {
  const [, ipv6, name, digits] = HOST_AND_PORT.exec(isIPv6(text) ? `[${text}]` : text) ?? [];
  const host = ipv6 !== undefined && isIPv6(ipv6) ? ipv6 : name;
  if (host === undefined) throw new ConfigError('must be "host" or "host:port"');
  const port = digits === undefined ? undefined : Number(digits);
  if (port !== undefined && (port < 1 || port > 65_535)) throw new ConfigError('the port must be from 1 to 65535');
  return { host: host.toLowerCase(), port };
}
