import { deleteCookie, type Exchange, getCookie, type ResponseHead, Slot } from '../../../sdk/index.ts';
import type { SessionConfig } from './schema.ts';

/** Browsers keep 4096 bytes of a cookie's name and value. */
const PART_LENGTH = 3900;
const MAX_PARTS = 4;
const OUTGOING = new Slot<Map<string, string>>();

/** Where the browser thinks that it is. The gateway vouches for both headers. */
export function originOf({ headers, scheme, host }: Exchange): string {
  const first = (name: string): string | undefined => headers.get(name)?.split(',')[0]!.trim();
  return `${first('x-forwarded-proto') ?? scheme}://${first('x-forwarded-host') ?? host}`;
}

/** Has the response set a cookie. A `maxAge` of 0 removes it; without one, it lasts until the browser closes. */
export function sendCookie(
  exchange: Exchange,
  config: SessionConfig,
  name: string,
  value: string,
  maxAge?: number,
): void {
  const { cookie_domain: domain, cookie_same_site: sameSite } = config;
  const attributes = [
    `${name}=${value}`,
    `Path=${config.cookie_path}`,
    domain !== undefined && `Domain=${domain}`,
    maxAge !== undefined && `Max-Age=${maxAge}`,
    sameSite !== 'Default' && `SameSite=${sameSite}`,
    (config.cookie_secure ?? (sameSite === 'None' || originOf(exchange).startsWith('https:'))) && 'Secure',
    config.cookie_http_only && 'HttpOnly',
  ];
  exchange.set(
    OUTGOING,
    (exchange.get(OUTGOING) ?? new Map<string, string>()).set(name, attributes.filter(Boolean).join('; ')),
  );
}

/** The header filter that `sendCookie` needs. */
export function addCookies(exchange: Exchange, { headers }: ResponseHead): void {
  const cookies = exchange.get(OUTGOING);
  if (!cookies?.size) return;
  for (const cookie of cookies.values()) headers.append('Set-Cookie', cookie);
  cookies.clear();
  // A shared cache would hand the session to the next visitor.
  headers.set('Cache-Control', 'no-store');
}

export function readSessionCookie(exchange: Exchange, config: SessionConfig): string {
  let value = '';
  for (let part = 0; part < MAX_PARTS; part++) {
    const text = getCookie(exchange, partName(config, part)) ?? '';
    value += text;
    if (text.length < PART_LENGTH) break;
  }
  return value;
}

/** Spreads a long value over several cookies, and removes those that are left over. Empty text removes all. */
export function sendSessionCookie(exchange: Exchange, config: SessionConfig, value: string): void {
  if (value.length > MAX_PARTS * PART_LENGTH) {
    throw new Error(`the session takes ${value.length} bytes, too many for cookies; set session.storage to redis`);
  }
  for (let part = 0; part < MAX_PARTS; part++) {
    const name = partName(config, part);
    const text = value.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH);
    if (text !== '') sendCookie(exchange, config, name, text);
    else if (getCookie(exchange, name) !== undefined) sendCookie(exchange, config, name, '', 0);
  }
}

/** Keeps the session from the backend, whose limit on headers it may not fit within. */
export function hideSessionCookie(exchange: Exchange, config: SessionConfig): void {
  for (let part = 0; part < MAX_PARTS; part++) {
    const name = partName(config, part);
    if (getCookie(exchange, name) !== undefined) deleteCookie(exchange, name);
  }
}

function partName({ cookie_name: name }: SessionConfig, part: number): string {
  return part === 0 ? name : `${name}_${part + 1}`;
}
