import type { Socket } from 'node:net';
import type { Downstream, IncomingRequest } from '../pipeline/downstream.ts';
import type { LiveExchange } from '../pipeline/exchange.ts';
import type { Settings } from '../settings.ts';
import type { ClientConnection } from './connections.ts';

/** What a port gives the HTTP connections that it accepts. */
export interface HttpService {
  readonly settings: Settings;
  /** While true, each response tells the client to reconnect. */
  readonly draining: boolean;
  /** Throws a ProtocolError for a path or host that has no sound meaning. */
  open(request: IncomingRequest, downstream: Downstream): LiveExchange;
  run(exchange: LiveExchange): void;
  serveHttp2(socket: Socket): void;
  forget(connection: ClientConnection): void;
}
