import { once } from 'node:events';
import net from 'node:net';
import type { Logger } from 'pino';
import type { Listener } from '../config/model.ts';
import type { Downstream, IncomingRequest } from '../pipeline/downstream.ts';
import type { LiveExchange } from '../pipeline/exchange.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Settings } from '../settings.ts';
import { HostnameTable } from './hostnames.ts';
import { Http1Connection } from './http1-connection.ts';
import type { ClientConnection, HttpService } from './service.ts';

const BACKLOG = 4096;

/** One bound TCP port, shared by the listeners on it. */
export class Port implements HttpService {
  readonly settings: Settings;
  draining = false;
  readonly #pipeline: Pipeline;
  readonly #log: Logger;
  readonly #server: net.Server;
  readonly #connections = new Set<ClientConnection>();
  #listeners = new HostnameTable<Listener>();
  #onEmpty: (() => void) | undefined;

  constructor(pipeline: Pipeline, settings: Settings, log: Logger) {
    this.settings = settings;
    this.#pipeline = pipeline;
    this.#log = log;
    this.#server = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
      this.#connections.add(new Http1Connection(socket, this));
    });
  }

  get number(): number | undefined {
    return (this.#server.address() as net.AddressInfo | null)?.port;
  }

  setListeners(listeners: readonly Listener[]): void {
    this.#listeners = new HostnameTable();
    for (const listener of listeners) this.#listeners.set(listener.hostname, listener);
  }

  async listen(address: string | undefined, port: number): Promise<void> {
    await once(this.#server.listen({ host: address, port, backlog: BACKLOG }), 'listening');
    this.#server.on('error', (error) => this.#log.error({ err: error, port }, 'a connection could not be accepted'));
  }

  /** Frees the port at once. Resolves when its connections have finished, or were cut after `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.draining = true;
    this.#server.close();
    if (this.#connections.size === 0) return;
    const cut = setTimeout(() => this.#connections.forEach((connection) => connection.destroy()), graceMs);
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      for (const connection of this.#connections) connection.closeWhenIdle();
    });
    clearTimeout(cut);
  }

  open(request: IncomingRequest, downstream: Downstream): LiveExchange {
    const exchange = this.#pipeline.open(request, downstream);
    exchange.listenerId = this.#listeners.find(exchange.host)?.id ?? '';
    return exchange;
  }

  run(exchange: LiveExchange): void {
    this.#pipeline.run(exchange);
  }

  forget(connection: ClientConnection): void {
    this.#connections.delete(connection);
    if (this.#connections.size === 0) this.#onEmpty?.();
  }
}
