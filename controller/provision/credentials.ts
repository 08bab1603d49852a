import { randomBytes } from 'node:crypto';
import { PUSH_SERVER_NAME } from '../../dataplane/index.ts';
import type { PushCredential } from '../publish/tls-target.ts';
import type { Resource } from '../resource.ts';
import { selfSign } from './self-signed.ts';

const HOUR_MS = 3_600_000;
/** Far longer than the time to renewal, so that a controller that was down for weeks still reaches its pods. */
const VALIDITY_MS = 90 * 24 * HOUR_MS;
/** How long a replaced credential is still used. A kubelet brings a pod the new one in a minute or two. */
const OVERLAP_MS = HOUR_MS;
const MAX_DISPLACED = 3;

/** The entries that a pod mounts. */
export const POD_ENTRIES = ['tls.crt', 'tls.key', 'token'];

/** One Gateway's credentials. There is no authority: the controller trusts the very certificate that it made. */
export interface Credentials {
  current: PushCredential & { key: string };
  issuedAt: number;
  previous?: PushCredential;
}

export function secretDataOf({ current, issuedAt, previous }: Credentials): Record<string, string> {
  const entries = {
    'tls.crt': current.certificate,
    'tls.key': current.key,
    token: current.token,
    issued: new Date(issuedAt).toISOString(),
    ...(previous && { 'previous.crt': previous.certificate, 'previous.token': previous.token }),
  };
  return Object.fromEntries(
    Object.entries(entries).map(([name, text]) => [name, Buffer.from(text).toString('base64')]),
  );
}

/** Undefined when the Secret is missing or incomplete. */
export function credentialsIn(secret: Resource | undefined): Credentials | undefined {
  const { data = {} } = (secret ?? {}) as { data?: Record<string, string> };
  const read = (name: string): string => Buffer.from(data[name] ?? '', 'base64').toString();
  const current = { certificate: read('tls.crt'), key: read('tls.key'), token: read('token') };
  const previous = { certificate: read('previous.crt'), token: read('previous.token') };
  const issuedAt = Date.parse(read('issued'));
  if (Number.isNaN(issuedAt) || Object.values(current).includes('')) return undefined;
  return Object.values(previous).includes('') ? { current, issuedAt } : { current, issuedAt, previous };
}

/** When `maintain` next has something to do. */
export function dueAt({ issuedAt, previous }: Credentials, renewAfterMs: number): number {
  return issuedAt + (previous ? Math.min(OVERLAP_MS, renewAfterMs) : renewAfterMs);
}

export async function issueCredentials(now: number, replaced?: Credentials): Promise<Credentials> {
  const validity = { notBefore: new Date(now - HOUR_MS), notAfter: new Date(now + VALIDITY_MS) };
  const current = { ...(await selfSign([PUSH_SERVER_NAME], validity)), token: randomBytes(32).toString('base64url') };
  if (!replaced) return { current, issuedAt: now };
  const { certificate, token } = replaced.current;
  return { current, issuedAt: now, previous: { certificate, token } };
}

/** The credentials as they should be now: renewed when due, and without a predecessor that has had its time. */
export async function maintain(held: Credentials, now: number, renewAfterMs: number): Promise<Credentials> {
  // A certificate from a clock that has since been set back is not valid yet.
  const isPremature = held.issuedAt > now + HOUR_MS;
  if (isPremature || now >= held.issuedAt + renewAfterMs) return issueCredentials(now, held);
  return now >= dueAt(held, renewAfterMs) ? { current: held.current, issuedAt: held.issuedAt } : held;
}

/** The credentials that one Gateway's pods may hold. */
export class KnownCredentials {
  /** As the Secret has them. */
  latest: Credentials | undefined;
  /** What the Secret lost without a renewal, as in a restore. Pods hold it until their volume is updated. */
  #displaced: { credential: PushCredential; until: number }[] = [];

  set(credentials: Credentials, now: number): void {
    const earlier = this.latest?.current;
    const isKept = [credentials.current, credentials.previous].some((kept) => kept?.token === earlier?.token);
    if (earlier && !isKept) {
      this.#displaced = [{ credential: earlier, until: now + OVERLAP_MS }, ...this.#displaced].slice(0, MAX_DISPLACED);
    }
    this.latest = credentials;
  }

  usable(now: number): PushCredential[] {
    const displaced = this.#displaced.filter(({ until }) => now < until).map(({ credential }) => credential);
    return [this.latest?.current, this.latest?.previous, ...displaced].filter((credential) => credential !== undefined);
  }
}
