import type { Socket } from 'node:net';
import type { Settings } from '../../model/settings.ts';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { IncomingRequest } from '../../wire/message/incoming-request.ts';
import type { ClientConnection } from '../connections/connections.ts';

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
