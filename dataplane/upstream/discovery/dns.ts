import { Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { splitHostPort } from '../../model/host-port.ts';
import type { UpstreamNode } from '../../model/model.ts';
import type { Answer } from './poller.ts';

const MIN_VALID_MS = 1000;
/** The server knows that there is no such record, as against failing to say. */
const ABSENT = new Set(['ENOTFOUND', 'ENODATA']);

/** Looks up `name[:port]`: its SRV records, or else its A records, or else its AAAA records. */
export function dnsLookUp(servers: readonly string[]): (service: string) => Promise<Answer<UpstreamNode>> {
  const resolver = new Resolver({ timeout: 1000, tries: 2 });
  if (servers.length > 0) resolver.setServers(servers);

  const addressesOf = async (name: string): Promise<{ address: string; ttl: number }[]> => {
    if (isIP(name)) return [{ address: name, ttl: Infinity }];
    const ipv4 = await recordsOf(resolver.resolve4(name, { ttl: true }));
    return ipv4.length > 0 ? ipv4 : recordsOf(resolver.resolve6(name, { ttl: true }));
  };

  return async (service) => {
    const { host, port } = splitHostPort(service);
    const listed = isIP(host) ? [] : await recordsOf(resolver.resolveSrv(host));
    const records = listed.length > 0 ? listed : [{ name: host, port: 0, weight: 1, priority: 0 }];
    // An SRV target of "." says that the service is not offered.
    const offered = records.filter(({ name }) => name !== '' && name !== '.');
    const found = await Promise.all(offered.map(({ name }) => addressesOf(name)));
    const items = offered.flatMap((record, index) =>
      found[index]!.map(({ address }, _index, { length }) => ({
        host: address,
        port: port ?? (record.port || undefined),
        weight: (record.weight || 1) / length,
        // In DNS the lowest number is tried first.
        priority: 0 - record.priority,
      })),
    );
    const ttl = Math.min(...found.flat().map((answer) => answer.ttl));
    return { items, validMs: Math.max(ttl * 1000, MIN_VALID_MS) };
  };
}

async function recordsOf<Item>(query: Promise<Item[]>): Promise<Item[]> {
  try {
    return await query;
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}
