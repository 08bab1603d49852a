import type { Socket } from 'node:net';
import type { Listener } from '../../model/model.ts';
import type { Settings } from '../../model/settings.ts';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { Pipeline } from '../../proxy/pipeline/pipeline.ts';
import type { IncomingRequest } from '../../wire/message/incoming-request.ts';
import type { ClientConnection, Connections } from '../connections/connections.ts';
import type { Front, PortContext } from '../connections/front.ts';
import { HostnameTable } from '../connections/hostnames.ts';
import { Http1Connection } from './http1-connection.ts';
import { Http2Connection } from './http2-connection.ts';
import type { HttpService } from './service.ts';

/** Serves HTTP/1.1 and HTTP/2 on connections that are ready for them. */
export abstract class HttpServer implements HttpService {
  protected readonly pipeline: Pipeline;
  readonly #context: PortContext;
  readonly #connections: Connections;

  constructor(context: PortContext, connections: Connections) {
    this.pipeline = context.http;
    this.#context = context;
    this.#connections = connections;
  }

  get settings(): Settings {
    return this.#context.settings;
  }

  get draining(): boolean {
    return this.#connections.draining;
  }

  accept(socket: Socket): void {
    this.#connections.add(new Http1Connection(socket, this));
  }

  serveHttp2(socket: Socket): void {
    this.#connections.add(new Http2Connection(socket, this));
  }

  open(request: IncomingRequest, downstream: Downstream): LiveExchange {
    const exchange = this.pipeline.open(request, downstream, this.#context.forwarded);
    exchange.entrance = this;
    const listener = this.listenerFor(exchange.host);
    if (listener !== undefined && listener.fault === undefined) exchange.listenerId = listener.id;
    return exchange;
  }

  run(exchange: LiveExchange): void {
    this.pipeline.run(exchange);
  }

  forget(connection: ClientConnection): void {
    this.#connections.forget(connection);
  }

  protected abstract listenerFor(host: string): Listener | undefined;
}

/** The HTTP listeners of one port. */
export class HttpFront extends HttpServer implements Front {
  #listeners = new HostnameTable<Listener>();

  setListeners(listeners: readonly Listener[]): void {
    this.#listeners = HostnameTable.of(listeners);
  }

  protected listenerFor(host: string): Listener | undefined {
    return this.#listeners.find(host);
  }
}
