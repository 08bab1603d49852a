import { createHash } from 'node:crypto';
import { isJsonObject } from '../../sdk/index.ts';

/**
 * Tells one config from another, so that a changed limit, cache or breaker starts afresh. The order of the
 * fields does not matter, nor how Redis is reached: a new password keeps the counts.
 */
export function fingerprint(config: object): string {
  const sorted = (_key: string, value: unknown): unknown => {
    if (!isJsonObject(value)) return value;
    const entries = Object.entries(value).filter(([name]) => !/^(?:redis|sentinel)_/.test(name));
    return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return createHash('sha256').update(JSON.stringify(config, sorted)).digest('base64url').slice(0, 16);
}
