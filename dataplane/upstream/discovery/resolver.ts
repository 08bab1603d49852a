import { lookup } from 'node:dns/promises';
import type { Logger } from 'pino';
import { Poller, type Answer, type Directory } from './poller.ts';

export interface DnsOptions {
  lookup(name: string): Promise<{ address: string; family: number }[]>;
  refreshMs: number;
  retryMs: number;
}

/** The system's resolver honours /etc/hosts and search domains but tells no TTL, hence the fixed period. */
export const SYSTEM_DNS: DnsOptions = {
  lookup: (name) => lookup(name, { all: true }),
  refreshMs: 5000,
  retryMs: 500,
};

/** The addresses of the names that nodes have. */
export function createResolver(options: DnsOptions, log: Logger): Directory<string> {
  const lookUp = async (name: string): Promise<Answer<string>> => {
    const answers = await options.lookup(name);
    if (answers.length === 0) throw new Error('the answer holds no address');
    // A name with both families often has a server on IPv4 alone, as `localhost` does.
    const ipv4 = answers.filter(({ family }) => family === 4);
    return { items: [...new Set((ipv4.length > 0 ? ipv4 : answers).map(({ address }) => address))].sort() };
  };
  return new Poller({ noun: 'upstream name', lookUp, refreshMs: options.refreshMs, retryMs: options.retryMs }, log);
}
