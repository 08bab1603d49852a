import type { Settings } from '../../model/settings.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { isIP } from 'node:net';
import { portOf } from './target.ts';

/** CGI and WSGI servers read `_` in a name as `-`, and would take these for the gateway's own. */
const LOOKALIKE =
  /^(?=.*_)(?:x[-_]forwarded[-_](?:for|proto|host|port)|x[-_]real[-_]ip|content_length|transfer_encoding)$/;

/** Decides what is believed of a request's X-Forwarded-* and X-Real-IP, before any plugin reads them. */
export class ForwardedPolicy {
  readonly #isTrusted: (address: string) => boolean;
  readonly #givesRealIp: (address: string) => boolean;

  constructor(settings: Settings) {
    this.#isTrusted = compileIpMatcher(settings.trustedAddresses);
    this.#givesRealIp = compileIpMatcher(settings.realIpFrom);
  }

  apply(exchange: Exchange, authority: string): void {
    const { fields } = exchange.headers;
    if (hasClaims(fields)) return this.#applyToClaims(exchange, authority);
    fields.push('X-Forwarded-Proto', 'x-forwarded-proto', exchange.scheme);
    fields.push('X-Forwarded-Host', 'x-forwarded-host', authority);
    fields.push('X-Forwarded-Port', 'x-forwarded-port', portOf(authority) ?? String(exchange.connection.localPort));
  }

  #applyToClaims(exchange: Exchange, authority: string): void {
    const { headers, connection } = exchange;
    for (const key of headers.fields.filter((field, index) => index % 3 === 1 && LOOKALIKE.test(field))) {
      headers.delete(key);
    }
    const realIp = headers.get('x-real-ip');
    if (realIp !== undefined && isIP(realIp) !== 0 && this.#givesRealIp(connection.remoteAddress)) {
      exchange.clientAddress = realIp;
    }
    const trusted = this.#isTrusted(connection.remoteAddress);
    if (!trusted) headers.delete('forwarded');
    const own = {
      'X-Forwarded-Proto': exchange.scheme,
      'X-Forwarded-Host': authority,
      'X-Forwarded-Port': portOf(authority) ?? String(connection.localPort),
    };
    for (const [name, value] of Object.entries(own)) if (!trusted || !headers.has(name)) headers.set(name, value);
  }
}

function hasClaims(fields: readonly string[]): boolean {
  for (let index = 1; index < fields.length; index += 3) {
    switch (fields[index]) {
      case 'x-forwarded-proto':
      case 'x-forwarded-host':
      case 'x-forwarded-port':
      case 'x-real-ip':
      case 'forwarded':
        return true;
    }
    if (fields[index]!.includes('_')) return true;
  }
  return false;
}

/** Names the client to the backend. It runs after the plugins, which may have found another address for it. */
export function nameClient(exchange: Exchange): void {
  const { headers, clientAddress } = exchange;
  const { fields } = headers;
  for (let index = 1; index < fields.length; index += 3) {
    if (fields[index] === 'x-forwarded-for' || fields[index] === 'x-real-ip') {
      headers.set('X-Real-IP', clientAddress);
      return headers.set('X-Forwarded-For', [...headers.getAll('x-forwarded-for'), clientAddress].join(', '));
    }
  }
  if (clientAddress === exchange.connection.remoteAddress) {
    fields.push('X-Real-IP', 'x-real-ip', clientAddress, 'X-Forwarded-For', 'x-forwarded-for', clientAddress);
  } else {
    headers.append('X-Real-IP', clientAddress);
    headers.append('X-Forwarded-For', clientAddress);
  }
}
