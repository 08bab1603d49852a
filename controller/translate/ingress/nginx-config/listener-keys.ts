/** The keys that bear on connections, and so on every listener of a Gateway. */
import type { Listener, ListenerTls } from '../../../../dataplane/index.ts';
import { ciphers, protocols } from '../annotations/tls-values.ts';
import { addressRanges, boolean, duration, token } from '../annotations/values.ts';
import type { KeyReader } from './key-reader.ts';

export interface ListenerKeys {
  /** The proxies that are trusted. */
  trusted: string[];
  realIpHeader?: string;
  forwardedHeaders: boolean;
  proxyProtocol: boolean;
  tls: Pick<ListenerTls, 'protocols' | 'ciphers'>;
  timeouts: NonNullable<Listener['timeouts']>;
}

const EVERY_ADDRESS = ['0.0.0.0/0', '::/0'];

export function readListenerKeys(keys: KeyReader): ListenerKeys {
  // Address lists judge whichever address these make the client's.
  const forwardedHeaders = keys.read('use-forwarded-headers', boolean, true) ?? false;
  const usesRealIp = keys.read('enable-real-ip', boolean, true) ?? false;
  const proxyProtocol = keys.read('use-proxy-protocol', boolean, true) ?? false;
  const header = keys.read('forwarded-for-header', token, true) ?? 'X-Forwarded-For';
  const nobody = keys.verbatim('proxy-real-ip-cidr') === undefined ? EVERY_ADDRESS : [];
  return {
    trusted: keys.read('proxy-real-ip-cidr', addressRanges, true) ?? nobody,
    realIpHeader: (forwardedHeaders || usesRealIp) && !proxyProtocol ? header : undefined,
    forwardedHeaders,
    proxyProtocol,
    tls: { protocols: keys.read('ssl-protocols', protocols), ciphers: keys.read('ssl-ciphers', ciphers) },
    timeouts: {
      head: keys.read('client-header-timeout', duration),
      client: keys.read('client-body-timeout', duration),
      keep_alive: keys.read('keep-alive', duration),
    },
  };
}
