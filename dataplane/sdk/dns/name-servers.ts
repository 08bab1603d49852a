import type { RecordWithTtl } from 'node:dns';
import { Resolver } from 'node:dns/promises';
import { candidatesFor, type ResolvConf } from './system-files.ts';

/** Some servers never answer for IPv6 (RFC 4074), so a name that has IPv4 addresses waits only this long for more. */
const IPV6_WAIT_MS = 200;

export interface Records {
  /** The name that has them, with its search domain. */
  fullName: string;
  ipv4: RecordWithTtl[];
  ipv6: RecordWithTtl[];
}

/** Asks the servers of one resolv.conf, over sockets on the event loop, so a silent name holds up no other. */
export class NameServers {
  readonly #conf: ResolvConf;
  readonly #client: Resolver;

  constructor(conf: ResolvConf) {
    this.#conf = conf;
    this.#client = new Resolver({ timeout: conf.timeoutMs, tries: conf.attempts });
    if (conf.servers.length > 0) this.#client.setServers(conf.servers);
  }

  /** Undefined when the servers say that the name has no address. Rejects when they fail to say. */
  async search(name: string, earlier: Records | undefined): Promise<Records | undefined> {
    let failure: unknown;
    let isGone = false;
    for (const fullName of candidatesFor(name, this.#conf)) {
      const held = fullName === earlier?.fullName ? earlier : undefined;
      // After one timeout, each further search domain would most likely cost another.
      if (codeOf(failure) === 'ETIMEOUT' && fullName !== name && held === undefined) continue;
      try {
        const records = await this.#ask(fullName, held);
        if (records !== undefined) return records;
        isGone ||= held !== undefined;
      } catch (error) {
        // Searching on could move the traffic to another host of the same short name.
        if (held !== undefined) throw error;
        failure = error;
      }
    }
    if (failure !== undefined && !isGone) throw failure;
    return undefined;
  }

  async #ask(fullName: string, held: Records | undefined): Promise<Records | undefined> {
    let ipv4: RecordWithTtl[] = [];
    try {
      ipv4 = await this.#client.resolve4(fullName, { ttl: true });
    } catch (error) {
      // A name that does not exist has no IPv6 address either, which saves half the queries of a search.
      if (codeOf(error) === 'ENOTFOUND' || codeOf(error) === 'EBADNAME') return undefined;
      if (codeOf(error) !== 'ENODATA') throw error;
    }
    const asked = this.#client.resolve6(fullName, { ttl: true }).catch((error: unknown) => {
      if (codeOf(error) === 'ENOTFOUND' || codeOf(error) === 'ENODATA') return [];
      throw error;
    });
    const ipv6 = ipv4.length === 0 ? await asked : ((await settledWithin(IPV6_WAIT_MS, asked)) ?? held?.ipv6 ?? []);
    return ipv4.length + ipv6.length === 0 ? undefined : { fullName, ipv4, ipv6 };
  }
}

/** The result of `work`, or undefined if it fails or takes longer. */
export function settledWithin<Result>(milliseconds: number, work: Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), milliseconds);
    void work.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer));
  });
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
