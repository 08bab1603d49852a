import type { Dialer } from '../dialer.ts';
import type { Transport, UpstreamCall, UpstreamHandler, UpstreamRequest } from '../transport.ts';
import { ClientConnection, type ConnectionOwner } from './connection.ts';

export interface PoolLimits {
  /** Idle connections kept. */
  size: number;
  idleMs: number;
  /** Requests on one connection. */
  requests: number;
}

/** HTTP/1.1 connections to one endpoint. The last one used is the first one reused, so that the rest can expire. */
export class Http1Pool implements Transport, ConnectionOwner {
  readonly dialer: Dialer;
  readonly #limits: PoolLimits;
  readonly #idle: ClientConnection[] = [];
  #closed = false;

  constructor(limits: PoolLimits, dialer: Dialer) {
    this.#limits = limits;
    this.dialer = dialer;
  }

  send(request: UpstreamRequest, handler: UpstreamHandler, fresh: boolean): UpstreamCall {
    const serverName = this.dialer.serverNameFor(request.host);
    const upgrading = request.upgrade !== undefined;
    const connection =
      (fresh || upgrading ? undefined : this.#takeIdle(serverName)) ??
      new ClientConnection(this, this.dialer, serverName, upgrading);
    connection.begin(request, handler);
    return connection;
  }

  close(): void {
    this.#closed = true;
    for (const connection of this.#idle.splice(0)) connection.abort();
  }

  keep(connection: ClientConnection): number {
    const { size, idleMs, requests } = this.#limits;
    if (this.#closed || idleMs === 0 || connection.requests >= requests) return 0;
    if (this.#idle.push(connection) > size) this.#idle[0]!.abort();
    return idleMs;
  }

  forget(connection: ClientConnection): void {
    const index = this.#idle.indexOf(connection);
    if (index !== -1) this.#idle.splice(index, 1);
  }

  /** A TLS connection serves only the name that it was opened for. */
  #takeIdle(serverName: string): ClientConnection | undefined {
    const idle = this.#idle;
    for (let index = idle.length - 1; index >= 0; index--) {
      if (idle[index]!.serverName !== serverName) continue;
      return index === idle.length - 1 ? idle.pop() : idle.splice(index, 1)[0];
    }
    return undefined;
  }
}
