/** The hosts file and resolv.conf, as hosts(5) and resolv.conf(5) describe them. */
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';

const REREAD_MS = 1000;

export interface ResolvConf {
  /** Empty where the file names none, which leaves the choice to Node. */
  servers: string[];
  search: string[];
  /** A name with fewer dots than this is tried in the search domains first. */
  ndots: number;
  timeoutMs: number;
  attempts: number;
}

/** Returns the file's parsed content, which stays the same object until the file changes. */
export function followFile<Content>(path: string, parse: (text: string) => Content): () => Content {
  let text: string | undefined;
  let content: Content | undefined;
  let readAt = -Infinity;
  return () => {
    if (performance.now() - readAt >= REREAD_MS) {
      readAt = performance.now();
      const latest = readOrUndefined(path) ?? text ?? '';
      if (latest !== text) content = parse((text = latest));
    }
    return content!;
  };
}

/** Synchronous, since the file is small and local, and an asynchronous read would queue for the thread pool. */
function readOrUndefined(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** The addresses of each lower-case name. */
export function parseHosts(text: string): Map<string, string[]> {
  const hosts = new Map<string, string[]>();
  for (const [address = '', ...names] of wordsByLine(text.toLowerCase())) {
    if (isIP(address) === 0) continue;
    for (const name of names) hosts.set(name, [...new Set(hosts.get(name)).add(address)]);
  }
  return hosts;
}

export function parseResolvConf(text: string, environment = process.env): ResolvConf {
  const { LOCALDOMAIN: domains, RES_OPTIONS: options = '' } = environment;
  const lines = wordsByLine(`${text}\noptions ${options}\n${domains === undefined ? '' : `search ${domains}`}`);
  const valuesOf = (...keywords: string[]): string[][] =>
    lines.filter(([keyword = '']) => keywords.includes(keyword)).map((words) => words.slice(1));
  const option = (name: string, fallback: number): number => {
    const given = valuesOf('options')
      .flat()
      .findLast((word) => new RegExp(`^${name}:\\d+$`).test(word));
    return given === undefined ? fallback : Math.min(Number(given.slice(name.length + 1)), 15);
  };
  return {
    servers: valuesOf('nameserver').flatMap(([server = '']) => (isServer(server) ? [server] : [])),
    search: (valuesOf('search', 'domain').at(-1) ?? []).map((domain) => domain.replace(/\.$/, '')).filter(Boolean),
    ndots: option('ndots', 1),
    timeoutMs: Math.max(1, option('timeout', 1)) * 1000,
    attempts: Math.max(1, option('attempts', 3)),
  };
}

/** The full names that `name` may stand for, in the order in which they are tried. */
export function candidatesFor(name: string, { search, ndots }: ResolvConf): string[] {
  if (name.endsWith('.')) return [name.slice(0, -1)];
  const searched = search.map((domain) => `${name}.${domain}`);
  return name.split('.').length > ndots ? [name, ...searched] : [...searched, name];
}

function isServer(text: string): boolean {
  return isIP(text) !== 0 || isIP(/^([\d.]+):[1-9]\d{0,4}$/.exec(text)?.[1] ?? '') !== 0;
}

function wordsByLine(text: string): string[][] {
  return text.split('\n').map((line) =>
    line
      .replace(/[#;].*/, '')
      .trim()
      .split(/\s+/),
  );
}
