import type { Dialer } from '../dialer.ts';
import { Http1Pool, type PoolLimits } from '../http1/pool.ts';
import type { Transport, UpstreamCall, UpstreamHandler, UpstreamRequest } from '../transport.ts';
import { ClientCall } from './client-call.ts';
import { ClientSession } from './client-session.ts';
import { fallingBackToHttp2 } from './websocket.ts';

/** HTTP/2 connections to one endpoint. Another is opened only when those there are carry all that they may. */
export class Http2Pool implements Transport {
  readonly #limits: PoolLimits;
  readonly #dialer: Dialer;
  readonly #sessions = new Set<ClientSession>();
  #closed = false;

  constructor(limits: PoolLimits, dialer: Dialer) {
    this.#limits = limits;
    this.#dialer = dialer;
  }

  /** `fresh` needs no new connection here: one that fails a call leaves the pool, and its calls share the next. */
  send(request: UpstreamRequest, handler: UpstreamHandler, fresh: boolean): UpstreamCall {
    if (request.upgrade !== undefined && !fresh && !this.#dialer.secure) {
      // The connection of an upgrade is never kept, so its pool need not be.
      return new Http1Pool(this.#limits, this.#dialer).send(request, fallingBackToHttp2(handler), true);
    }
    const session = this.#sessionFor(this.#dialer.serverNameFor(request.host));
    const call = new ClientCall(session, request, handler, fresh);
    if (this.#closed || session.requests >= this.#limits.requests) session.retire();
    return call;
  }

  close(): void {
    this.#closed = true;
    for (const session of this.#sessions) session.retire();
  }

  #sessionFor(serverName: string): ClientSession {
    for (const session of this.#sessions) if (session.serverName === serverName && session.hasRoom) return session;
    const idleMs = this.#sessions.size < this.#limits.size ? this.#limits.idleMs : 0;
    const session: ClientSession = new ClientSession(this.#dialer, serverName, idleMs, () => {
      this.#sessions.delete(session);
    });
    this.#sessions.add(session);
    return session;
  }
}
