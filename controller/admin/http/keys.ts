import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Role } from './endpoint.ts';

export type KeysByRole = Record<Role, readonly string[]>;

/** Finds the role of a key. Digests are compared, all of them, so the time taken tells nothing of any key. */
export function compileKeys(keys: KeysByRole): (key: string) => Role | undefined {
  const known = (['admin', 'viewer'] as const).flatMap((role) =>
    keys[role].map((key) => ({ role, hash: digest(key) })),
  );
  return (key) => {
    const given = digest(key);
    return known.filter(({ hash }) => timingSafeEqual(hash, given)).at(-1)?.role;
  };
}

/** APISIX also takes a key from a cookie. That is left out, as a browser would send it for any site's form. */
export function keyOfRequest(request: IncomingMessage, query: URLSearchParams): string | undefined {
  return request.headers['x-api-key']?.toString() || query.get('api_key') || undefined;
}

function digest(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
