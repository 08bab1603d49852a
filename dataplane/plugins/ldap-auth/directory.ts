import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { ConfigError, type Dial, preload } from '../../sdk/index.ts';
import type { Config } from './schema.ts';

const ADDRESS = /^(?:(ldaps?):\/\/)?(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::(\d+))?\/?$/i;
const SPECIAL_IN_NAME = /["+,;<>\\]|^[ #]| $/g;
const CONTROL_CHARACTERS = /[\x00-\x1f\x7f]/g;

/** Text as the value of an attribute in a distinguished name (RFC 4514, section 2.4). */
export function escapeNameValue(text: string): string {
  return text
    .replace(SPECIAL_IN_NAME, '\\$&')
    .replace(CONTROL_CHARACTERS, (character) => `\\${Buffer.from(character).toString('hex')}`);
}

export function readAddress({ ldap_uri, use_tls }: Config): { host: string; port: number; secure: boolean } {
  const [, scheme, name, ipv6, digits] = ADDRESS.exec(ldap_uri.toLowerCase()) ?? [];
  const host = name ?? ipv6;
  const secure = use_tls || scheme === 'ldaps';
  const port = Number(digits ?? (secure ? 636 : 389));
  if (host === undefined || port < 1 || port > 65_535) {
    throw new ConfigError('must be host, host:port, or an ldap or ldaps URL with no more than those', 'ldap_uri');
  }
  if (use_tls && scheme === 'ldap') {
    throw new ConfigError('must not start with ldap:// under use_tls, which means LDAPS and not StartTLS', 'ldap_uri');
  }
  return { host, port, secure };
}

/** Compiles the question whether a password is an entry's. It rejects when the directory does not say. */
export function compilePasswordCheck(config: Config, dial: Dial): (dn: string, password: string) => Promise<boolean> {
  const { host, port, secure } = readAddress(config);
  preload(import('./bind.ts'));
  // Loading the trusted certificates anew for each connection is slow.
  const secureContext = secure ? tls.createSecureContext() : undefined;
  const tlsOptions: tls.ConnectionOptions = {
    secureContext,
    servername: net.isIP(host) === 0 ? host : undefined,
    rejectUnauthorized: config.tls_verify,
    checkServerIdentity: (_dialled, certificate) => tls.checkServerIdentity(host, certificate),
  };
  return async (dn, password) => {
    // Without a password a bind is anonymous, and a directory may let it succeed (RFC 4513, section 5.1.2).
    if (password === '') return false;
    const { bind } = await import('./bind.ts');
    const address = dial(host, port);
    const socket = secure ? tls.connect({ ...address, ...tlsOptions }) : net.connect(address);
    // One deadline covers the look-up, the connection, the handshake and the bind.
    const timer = setTimeout(() => socket.destroy(new Error(`no answer within ${config.timeout} ms`)), config.timeout);
    try {
      await once(socket, secure ? 'secureConnect' : 'connect');
      return await bind(socket, dn, password);
    } finally {
      clearTimeout(timer);
      socket.destroy();
    }
  };
}
