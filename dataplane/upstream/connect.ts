import net from 'node:net';
import tls from 'node:tls';
import type { UpstreamConfig } from '../config/model.ts';
import { Http1Pool } from '../http1/pool.ts';
import type { Transport } from './transport.ts';

export interface Target {
  /** The node's host as configured. */
  host: string;
  address: string;
  port: number;
}

/** The connections to one endpoint, speaking what the upstream's scheme asks for. */
export function createTransport(config: UpstreamConfig, target: Target): Transport {
  const limits = {
    size: config.keepalive_pool?.size ?? 320,
    idleMs: (config.keepalive_pool?.idle_timeout ?? 60) * 1000,
    requests: config.keepalive_pool?.requests ?? 1000,
  };
  const where = { host: target.address, port: target.port };
  if (config.scheme !== 'https') {
    return new Http1Pool(limits, { secure: false, dial: (_name, onread) => net.connect({ ...where, onread }) });
  }
  let secureContext: tls.SecureContext | undefined;
  return new Http1Pool(limits, {
    secure: true,
    dial(name, onread) {
      secureContext ??= tls.createSecureContext({ cert: config.tls?.client_cert, key: config.tls?.client_key });
      const options = {
        ...where,
        onread,
        secureContext,
        servername: net.isIP(name) === 0 ? name : undefined,
        rejectUnauthorized: config.tls?.verify === true,
        ALPNProtocols: ['http/1.1'],
      };
      return tls.connect(options);
    },
  });
}
