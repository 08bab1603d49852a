import { isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Logger } from 'pino';
import { processResolver } from '../../sdk/dns/process-resolver.ts';
import type { Resolution } from '../../sdk/dns/resolver.ts';
import { Poller, type Answer, type Directory } from './poller.ts';

/** The poller comes back a little early, and would otherwise do so ever more often as an answer's end nears. */
const MIN_WAIT_MS = 250;

export interface DnsOptions {
  resolve(name: string): Promise<Resolution>;
  refreshMs: number;
  retryMs: number;
}

/** A refresh within an answer's TTL costs no query, and notices a change to the hosts file. */
export const SYSTEM_DNS: DnsOptions = {
  resolve: (name) => processResolver().resolve(name),
  refreshMs: 5000,
  retryMs: 500,
};

/** The addresses of the names that nodes have. */
export function createResolver({ resolve, refreshMs, retryMs }: DnsOptions, log: Logger): Directory<string> {
  const lookUp = async (name: string): Promise<Answer<string>> => {
    const { addresses, validMs } = await resolve(name);
    const items = [...new Set(ofOneFamily(addresses))].sort();
    return { items, validMs: Math.max(validMs, MIN_WAIT_MS), absence: 'the name has no address' };
  };
  return new Poller({ noun: 'upstream name', lookUp, refreshMs, retryMs }, log);
}

/** A name with both families often has a server on IPv4 alone, as `localhost` does, so IPv4 wins where it can be used. */
export function ofOneFamily(addresses: readonly string[], interfaces = networkInterfaces): readonly string[] {
  const ipv4 = addresses.filter((address) => isIPv4(address));
  if (ipv4.length === 0 || ipv4.length === addresses.length) return addresses;
  if (ipv4.some((address) => address.startsWith('127.'))) return ipv4;
  // Link-local addresses do not count: some IPv6 clusters give each pod one for IPv4.
  const own = Object.values(interfaces())
    .flatMap((each) => each ?? [])
    .filter(({ internal, address }) => !internal && !/^(?:169\.254\.|fe80:)/.test(address));
  const isIpv6Only = own.length > 0 && own.every(({ family }) => family === 'IPv6');
  return isIpv6Only ? addresses.filter((address) => !isIPv4(address)) : ipv4;
}
