/** The parts of RFC 9111 that decide whether a response may be kept, and for how long it may be used. */
import type { HeaderList } from '../../sdk/index.ts';
import { DEFAULT_TTL_SECONDS, type CacheConfig } from './schema.ts';

export type Directives = ReadonlyMap<string, string>;

export const NO_DIRECTIVES: Directives = new Map();

export function listOf(headers: HeaderList, name: string): string[] {
  const items = headers.getAll(name).join().toLowerCase().split(',');
  return items.map((item) => item.trim()).filter((item) => item !== '');
}

export function directivesOf(headers: HeaderList): Directives {
  return new Map(
    listOf(headers, 'cache-control').map((item) => {
      const [name, value = ''] = item.split('=');
      return [name!.trim(), value.replaceAll('"', '').trim()];
    }),
  );
}

/** A value that is no number counts as 0. */
function secondsOf(value: string | undefined): number | undefined {
  if (value === undefined) return undefined;
  return /^\d+$/.test(value) ? Number(value) : 0;
}

/** The age in seconds at which a response goes stale; 0 for one that may not be kept. */
export function lifetimeOf(headers: HeaderList, config: CacheConfig): number {
  const directives = directivesOf(headers);
  if (directives.has('private') || directives.has('no-store') || directives.has('no-cache')) return 0;
  if (headers.has('set-cookie') && !config.cache_set_cookie) return 0;
  const configured = (config.cache_ttl ?? DEFAULT_TTL_SECONDS[config.cache_strategy]) + ageOf(headers);
  if (config.cache_strategy === 'memory' && !config.cache_control) return configured;
  const stated = secondsOf(directives.get('s-maxage') ?? directives.get('max-age')) ?? untilExpiry(headers);
  return stated ?? (config.cache_control ? 0 : configured);
}

export function ageOf(headers: HeaderList): number {
  return secondsOf(headers.get('age')) ?? 0;
}

function untilExpiry(headers: HeaderList): number | undefined {
  const expires = headers.get('expires');
  if (expires === undefined) return undefined;
  const date = Date.parse(headers.get('date') ?? '');
  const sentAt = Number.isNaN(date) ? Date.now() : date;
  // Date.parse reads a year into a bare number, such as the usual `Expires: 0`.
  return expires.endsWith('GMT') ? (Date.parse(expires) - sentAt) / 1000 || 0 : 0;
}

/** `STALE` is a response that is fresh, but not fresh enough for this client. */
export function usability(age: number, lifetime: number, asked: Directives): 'HIT' | 'STALE' | 'EXPIRED' {
  if (age >= lifetime) return 'EXPIRED';
  const tooOld = age > (secondsOf(asked.get('max-age')) ?? Infinity);
  return tooOld || lifetime - age < (secondsOf(asked.get('min-fresh')) ?? 0) ? 'STALE' : 'HIT';
}
