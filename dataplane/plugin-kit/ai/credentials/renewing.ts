import { type HttpResponse, parseJson } from '../../../sdk/index.ts';
import { countOf, objectOf, stringOf } from '../json.ts';
import type { Authorizer, TokenClients } from '../providers/provider.ts';

/** How long a credential is used on after its renewal failed, before the next try. */
const RETRY_MS = 5000;

export interface Lease<Value> {
  value: Value;
  validSeconds: number;
  /** When to replace it; a minute before its end by default. */
  renewSeconds?: number;
}

export type LeaseSource<Value> = (clients: TokenClients) => Promise<Lease<Value>>;

/** Fetches a credential once for all calls, and again when it is due. One that is still valid outlives a failed renewal. */
export function renewing<Value>(fetchLease: LeaseSource<Value>): (clients: TokenClients) => Promise<Value> {
  let held: { value: Value; renewAt: number; expiresAt: number } | undefined;
  let renewal: Promise<Value> | undefined;

  async function renew(clients: TokenClients): Promise<Value> {
    try {
      const { value, validSeconds, renewSeconds = validSeconds - 60 } = await fetchLease(clients);
      held = { value, renewAt: Date.now() + 1000 * renewSeconds, expiresAt: Date.now() + 1000 * validSeconds };
    } catch (error) {
      if (held === undefined || Date.now() >= held.expiresAt) throw error;
      held.renewAt = Math.min(Date.now() + RETRY_MS, held.expiresAt);
    }
    return held.value;
  }

  return async (clients) => {
    if (held !== undefined && Date.now() < held.renewAt) return held.value;
    return (renewal ??= renew(clients).finally(() => (renewal = undefined)));
  };
}

export function bearerAuthorizer(fetchLease: LeaseSource<string>): Authorizer {
  const tokenFrom = renewing(fetchLease);
  return async ({ headers }, clients) => headers.set('Authorization', `Bearer ${await tokenFrom(clients)}`);
}

export function formPost(fields: Record<string, string>): {
  method: string;
  headers: Record<string, string>;
  body: string;
} {
  const headers = { 'Content-Type': 'application/x-www-form-urlencoded' };
  return { method: 'POST', headers, body: String(new URLSearchParams(fields)) };
}

/** Reads an OAuth token response. */
export function accessTokenIn({ status, body }: HttpResponse): Lease<string> {
  const answer = objectOf(parseJson(body.toString()));
  const value = stringOf(answer.access_token);
  if (status !== 200 || value === '') {
    throw new Error(`the token service answered ${status} ${stringOf(answer.error)}`.trim());
  }
  return { value, validSeconds: countOf(Number(answer.expires_in)) || 3600 };
}
