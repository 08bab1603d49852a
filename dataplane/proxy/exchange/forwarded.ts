import type { RealIp } from '../../model/model.ts';
import { defaultRealIp } from '../../model/real-ip.ts';
import type { Settings } from '../../model/settings.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { findClient } from './proxy-chain.ts';
import { portOf } from './target.ts';

/** CGI and WSGI servers read `_` in a name as `-`, and would take these for the gateway's own. */
const LOOKALIKE =
  /^(?=.*_)(?:x[-_]forwarded[-_](?:for|proto|host|port)|x[-_]real[-_]ip|content_length|transfer_encoding)$/;

/** Decides what is believed of a request's X-Forwarded-* headers and of its client's address, before any plugin reads them. */
export class ForwardedPolicy {
  readonly #isTrusted: (address: string) => boolean;
  readonly #givesRealIp: (address: string) => boolean;
  /** In lower case. Undefined when no header is believed. */
  readonly #realIpHeader: string | undefined;

  constructor(settings: Settings, realIp: RealIp = defaultRealIp(settings)) {
    this.#isTrusted = compileIpMatcher([
      ...settings.trustedAddresses,
      ...(realIp.forwarded_headers ? realIp.from : []),
    ]);
    this.#givesRealIp = compileIpMatcher(realIp.from);
    this.#realIpHeader = realIp.from.length === 0 ? undefined : realIp.header?.toLowerCase();
  }

  apply(exchange: Exchange, authority: string): void {
    const { fields } = exchange.headers;
    if (hasClaims(fields, this.#realIpHeader)) return this.#applyToClaims(exchange, authority);
    fields.push('X-Forwarded-Proto', 'x-forwarded-proto', exchange.scheme);
    fields.push('X-Forwarded-Host', 'x-forwarded-host', authority);
    fields.push('X-Forwarded-Port', 'x-forwarded-port', portOf(authority) ?? String(exchange.connection.localPort));
  }

  #applyToClaims(exchange: Exchange, authority: string): void {
    const { headers, connection } = exchange;
    for (const key of headers.fields.filter((field, index) => index % 3 === 1 && LOOKALIKE.test(field))) {
      headers.delete(key);
    }
    const source = this.#realIpHeader;
    const namesClient = source !== undefined && headers.has(source) && this.#givesRealIp(connection.remoteAddress);
    if (namesClient) {
      const syntax = source === 'forwarded' ? 'forwarded' : 'list';
      const client = findClient(headers.getAll(source).join(','), syntax, this.#givesRealIp);
      exchange.clientAddress = client?.address ?? exchange.clientAddress;
      exchange.clientPort = client?.port ?? exchange.clientPort;
    }
    const trusted = this.#isTrusted(connection.remoteAddress);
    if (!trusted && !(namesClient && source === 'forwarded')) headers.delete('forwarded');
    const own = {
      'X-Forwarded-Proto': exchange.scheme,
      'X-Forwarded-Host': authority,
      'X-Forwarded-Port': portOf(authority) ?? String(connection.localPort),
    };
    for (const [name, value] of Object.entries(own)) if (!trusted || !headers.has(name)) headers.set(name, value);
  }
}

function hasClaims(fields: readonly string[], realIpHeader: string | undefined): boolean {
  for (let index = 1; index < fields.length; index += 3) {
    switch (fields[index]) {
      case 'x-forwarded-proto':
      case 'x-forwarded-host':
      case 'x-forwarded-port':
      case 'forwarded':
      case 'content_length':
      case 'transfer_encoding':
      case realIpHeader:
        return true;
    }
    // The other lookalikes all start with an x.
    if (fields[index]!.startsWith('x') && fields[index]!.includes('_')) return true;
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
