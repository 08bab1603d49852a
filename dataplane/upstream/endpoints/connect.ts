import type { Ssl, UpstreamConfig, UpstreamTls } from '../../model/model.ts';
import { type Dialer, failingDialer, plainDialer, tlsDialer } from '../connections/dialer.ts';
import { Http1Pool } from '../connections/http1/pool.ts';
import { Http2Pool } from '../connections/http2/pool.ts';
import { RenewingTransport } from '../connections/renewal.ts';
import { carries, isHttp2Scheme, isTlsScheme } from '../connections/schemes.ts';
import type { Transport } from '../connections/transport.ts';

export interface Target {
  /** The node's host as configured. */
  host: string;
  address: string;
  port: number;
}

/** The ssl object of this id, if it is there and fit to be shown to a backend. */
export type ClientCertificates = (id: string) => Ssl | undefined;

/** The connections to one endpoint, speaking what the upstream's scheme asks for. */
export function createTransport(config: UpstreamConfig, target: Target, certificates: ClientCertificates): Transport {
  const { scheme = 'http', tls = {} } = config;
  const address = { host: target.address, port: target.port };
  if (!isTlsScheme(scheme)) return transportOver(plainDialer(address), config);

  const protocols = scheme === 'tls' ? undefined : [isHttp2Scheme(scheme) ? 'h2' : 'http/1.1'];
  const secured = (settings: UpstreamTls): Transport => transportOver(tlsDialer(address, settings, protocols), config);
  if (tls.client_cert_id === undefined) return secured(tls);
  const id = String(tls.client_cert_id);
  return new RenewingTransport(
    () => certificates(id),
    (ssl) =>
      ssl === undefined
        ? transportOver(failingDialer('tls.client_cert_id names no ssl of type client'), config)
        : secured({ ...tls, client_cert: ssl.cert, client_key: ssl.key }),
  );
}

function transportOver(dialer: Dialer, { scheme = 'http', keepalive_pool: pool }: UpstreamConfig): Transport {
  const limits = {
    size: pool?.size ?? 320,
    idleMs: (pool?.idle_timeout ?? 60) * 1000,
    requests: pool?.requests ?? 1000,
  };
  if (isHttp2Scheme(scheme)) return new Http2Pool(limits, dialer);
  if (carries('http', scheme)) return new Http1Pool(limits, dialer);
  return {
    dialer,
    send() {
      throw new Error(`an upstream of scheme ${scheme} cannot carry HTTP`);
    },
    close() {},
  };
}
