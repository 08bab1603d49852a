/** The certificates of clients, and of backends. */
import type { UpstreamTls } from '../../../../../dataplane/index.ts';
import { readSecret } from '../../../core/secrets.ts';
import { readBundle } from '../../../tls/authorities.ts';
import { readKeyPair } from '../../../tls/key-pairs.ts';
import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import type { Reader } from '../reader.ts';
import { ciphers, protocols } from '../tls-values.ts';
import { boolean, choice, integer, matching, onOrOff, text } from '../values.ts';
import { readReference } from './references.ts';

const CLIENT_PARTS = [
  'secret',
  'verify-client',
  'verify-depth',
  'error-page',
  'pass-certificate-to-upstream',
  'match-cn',
];
const BACKEND_PARTS = ['secret', 'verify', 'verify-depth', 'name', 'server-name', 'protocols', 'ciphers'];
const modes = choice({ on: 'required', optional: 'optional', optional_no_ca: 'backend', off: 'off' });

function authoritiesIn(reader: Reader, annotation: string, [namespace, name]: [string, string]): string | undefined {
  const bundle = readBundle(reader.scope, 'Secret', namespace, name);
  if (typeof bundle === 'string') return void reader.unresolved(annotation, bundle);
  if (!(readSecret(reader.scope, namespace, name) as Record<string, string>)['ca.crl']) return bundle.ca;
  return void reader.unresolved(
    annotation,
    `Secret ${namespace}/${name} has a ca.crl, and Sluice does not check revocation`,
  );
}

export const clients: Family = {
  prefix,
  names: CLIENT_PARTS.map((part) => `auth-tls-${part}`),
  guards: true,
  apply(reader, settings) {
    const verify = reader.read('auth-tls-verify-client', modes) ?? 'required';
    if (verify === 'off') return clients.names.forEach((name) => reader.verbatim(name));
    if (!reader.has('auth-tls-secret')) {
      if (reader.has('auth-tls-verify-client')) reader.invalid('auth-tls-verify-client', 'needs auth-tls-secret');
      return;
    }
    const known = settings.problems.length;
    const secret = readReference(reader, 'auth-tls-secret', 'Secret');
    const plugin = {
      ca: secret && authoritiesIn(reader, 'auth-tls-secret', secret),
      verify,
      depth: reader.read('auth-tls-verify-depth', integer(0, 10)) ?? 1,
      subject: reader.read('auth-tls-match-cn', text)?.replace(/^(["'])(.*)\1$/, '$2'),
      error_page: reader.read('auth-tls-error-page', matching(/^https?:\/\/[^\s$]+$/, 'an http or https URL')),
      pass_certificate: reader.read('auth-tls-pass-certificate-to-upstream', boolean),
    };
    const isUsable =
      settings.problems.length === known && reader.isValid('auth-tls-secret', 'client-certificate', plugin);
    settings.mutualTls = isUsable ? { plugin: JSON.parse(JSON.stringify(plugin)) as typeof plugin } : {};
  },
};

export const backends: Family = {
  prefix,
  names: BACKEND_PARTS.map((part) => `proxy-ssl-${part}`),
  guards: true,
  apply(reader, { upstream }) {
    const tls: UpstreamTls = {
      depth: reader.read('proxy-ssl-verify-depth', integer(0, 100)),
      protocols: reader.read('proxy-ssl-protocols', protocols),
      ciphers: reader.read('proxy-ssl-ciphers', ciphers),
      server_name: reader.read('proxy-ssl-name', matching(/^[\w.-]+$/, 'a host name')),
    };
    const verifies = reader.read('proxy-ssl-verify', onOrOff);
    if (verifies) tls.verify = true;
    if (reader.read('proxy-ssl-server-name', onOrOff) === false) {
      reader.unsupported('proxy-ssl-server-name', 'is off, but Sluice always names the server', false);
    }
    const secret = readReference(reader, 'proxy-ssl-secret', 'Secret');
    if (secret !== undefined) {
      const values = readSecret(reader.scope, ...secret);
      if (typeof values === 'string') return reader.unresolved('proxy-ssl-secret', values);
      if (verifies) tls.ca = authoritiesIn(reader, 'proxy-ssl-secret', secret);
      const pair = values['tls.key'] ? readKeyPair(reader.scope, ...secret) : undefined;
      if (typeof pair === 'string') return reader.unresolved('proxy-ssl-secret', pair);
      if (pair !== undefined) Object.assign(tls, { client_cert: pair.cert, client_key: pair.key });
    }
    const given = Object.entries(tls).filter(([, value]) => value !== undefined);
    if (given.length > 0) upstream.tls = Object.fromEntries(given);
  },
};
