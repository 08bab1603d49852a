import { LRUCache } from 'lru-cache';
import { NameServers, type Records, settledWithin } from './name-servers.ts';
import { followFile, parseHosts, parseResolvConf } from './system-files.ts';

const MAX_NAMES = 20_000;
const MIN_TTL_MS = 1000;
const MAX_TTL_MS = 300_000;
/** How long a failure, or a name's absence, is remembered. It doubles each time that it is confirmed. */
const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 10_000;
/** How long a connection waits for an expired answer to be renewed before it uses the old one (RFC 8767). */
const STALE_WAIT_MS = 250;
const HOSTS_FILE =
  process.platform === 'win32' ? `${process.env['SystemRoot']}\\System32\\drivers\\etc\\hosts` : '/etc/hosts';
const LOCALHOST = /(?:^|\.)localhost$/;

export interface Resolution {
  /** Empty for a name that does not exist. */
  addresses: readonly string[];
  /** How much longer the answer holds. */
  validMs: number;
}

interface Entry {
  /** The last answer. A failure leaves it in place; only the word that the name is gone removes it. */
  records?: Records;
  failure?: Error;
  /** Look-ups in a row that brought no address. */
  misses: number;
  expiresAt: number;
  renewal?: Promise<void>;
}

/** Resolves names as the system would, by the hosts file and then DNS, but with a cache and without threads. */
export class CachingResolver {
  readonly #entries = new LRUCache<string, Entry>({ maxSize: MAX_NAMES, sizeCalculation: () => 1 });
  readonly #hosts: () => Map<string, string[]>;
  readonly #servers: () => NameServers;

  constructor({ hosts = HOSTS_FILE, resolvConf = '/etc/resolv.conf' } = {}) {
    this.#hosts = followFile(hosts, parseHosts);
    this.#servers = followFile(resolvConf, (text) => new NameServers(parseResolvConf(text)));
  }

  /** An answer within its TTL. Rejects when DNS fails. */
  async resolve(name: string): Promise<Resolution> {
    const listed = this.#listed(name);
    if (listed !== undefined) return { addresses: listed, validMs: Infinity };
    const entry = this.#entryOf(name);
    await entry.renewal;
    if (entry.failure !== undefined) throw entry.failure;
    return { addresses: addressesIn(entry), validMs: entry.expiresAt - performance.now() };
  }

  /** For a connection that is about to be made: while DNS is slow or failing, the last answer serves. */
  async addressesOf(name: string): Promise<readonly string[]> {
    const listed = this.#listed(name);
    if (listed !== undefined) return listed;
    const entry = this.#entryOf(name);
    if (entry.records === undefined) await entry.renewal;
    else if (entry.renewal && entry.failure === undefined) await settledWithin(STALE_WAIT_MS, entry.renewal);
    if (entry.records === undefined && entry.failure !== undefined) throw entry.failure;
    return addressesIn(entry);
  }

  /** Whether a kept connection still leads to `name`, as far as is known. An expired answer is renewed meanwhile. */
  stillHas(name: string, address: string): boolean {
    return (this.#listed(name) ?? addressesIn(this.#entryOf(name))).includes(address);
  }

  #listed(name: string): string[] | undefined {
    const plain = name.toLowerCase().replace(/\.$/, '');
    return this.#hosts().get(plain) ?? (LOCALHOST.test(plain) ? ['127.0.0.1', '::1'] : undefined);
  }

  /** Starts the entry's renewal if that is due. */
  #entryOf(name: string): Entry {
    const key = name.toLowerCase();
    let entry = this.#entries.get(key);
    if (entry === undefined) this.#entries.set(key, (entry = { misses: 0, expiresAt: 0 }));
    if (entry.renewal === undefined && performance.now() >= entry.expiresAt) {
      entry.renewal = this.#renew(key, entry).finally(() => (entry.renewal = undefined));
    }
    return entry;
  }

  async #renew(name: string, entry: Entry): Promise<void> {
    let found: Records | undefined;
    try {
      entry.records = found = await this.#servers().search(name, entry.records);
      entry.failure = undefined;
    } catch (error) {
      entry.failure = error as Error;
    }
    entry.misses = found === undefined ? entry.misses + 1 : 0;
    const validMs = found ? ttlOf(found) : Math.min(FIRST_RETRY_MS * 2 ** (entry.misses - 1), MAX_RETRY_MS);
    entry.expiresAt = performance.now() + validMs;
  }
}

function ttlOf({ ipv4, ipv6 }: Records): number {
  return Math.max(MIN_TTL_MS, Math.min(MAX_TTL_MS, ...[...ipv4, ...ipv6].map(({ ttl }) => ttl * 1000)));
}

function addressesIn({ records }: Entry): string[] {
  return records === undefined ? [] : [...records.ipv4, ...records.ipv6].map(({ address }) => address);
}
