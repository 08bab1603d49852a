import type { UpstreamConfig } from '../../model/model.ts';
import type { Transport } from '../connections/transport.ts';
import { type ClientCertificates, createTransport } from './connect.ts';

export interface TransportLease {
  readonly key: string;
  readonly transport: Transport;
  holders: number;
}

/**
 * Endpoints that would open the same connections share them, so a thousand routes with the same inline upstream keep
 * one pool, and a pool outlives any change that still needs it.
 */
export class SharedTransports {
  readonly #leases = new Map<string, TransportLease>();
  readonly #certificates: ClientCertificates;

  constructor(certificates: ClientCertificates) {
    this.#certificates = certificates;
  }

  acquire(config: UpstreamConfig, target: { host: string; address: string; port: number }): TransportLease {
    // The transport is shown only what is in the key, so it cannot depend on a field that its holders differ in.
    const { scheme, tls, keepalive_pool, pass_host, upstream_host } = config;
    const connection = { scheme, tls, keepalive_pool, pass_host, upstream_host };
    const key = JSON.stringify([target.host, target.address, target.port, connection]);
    let lease = this.#leases.get(key);
    if (lease === undefined) {
      lease = { key, transport: createTransport(connection, target, this.#certificates), holders: 0 };
      this.#leases.set(key, lease);
    }
    lease.holders++;
    return lease;
  }

  release(lease: TransportLease): void {
    if (--lease.holders > 0) return;
    this.#leases.delete(lease.key);
    lease.transport.close();
  }
}
