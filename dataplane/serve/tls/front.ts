import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Listener, Ssl } from '../../model/model.ts';
import { inheritProxied } from '../connections/connection-info.ts';
import type { Connections } from '../connections/connections.ts';
import type { Front, PortContext } from '../connections/front.ts';
import { HostnameTable } from '../connections/hostnames.ts';
import { TcpConnection } from '../stream/tcp-connection.ts';
import { ClientIdentity } from '../../sdk/client-identity.ts';
import { Handshake } from './handshake.ts';
import { DEFAULT_DEPTH, HttpsServer } from './https-server.ts';
import { Terminator } from './terminator.ts';

/** The fatal alert `unrecognized_name`. */
const UNKNOWN_NAME = Buffer.from([21, 3, 3, 0, 2, 2, 112]);

/** The HTTPS and TLS listeners of one port. The name in the ClientHello picks one, before anything is decrypted. */
export class TlsFront implements Front {
  readonly #context: PortContext;
  readonly #connections: Connections;
  readonly #terminator: Terminator;
  readonly #listenerFor = (name: string): Listener | undefined => this.#listeners.find(name);
  #listeners = new HostnameTable<Listener>();

  constructor(context: PortContext, connections: Connections) {
    this.#context = context;
    this.#connections = connections;
    this.#terminator = new Terminator(context.ssls, context.log, context.settings.ticketSeed);
  }

  setListeners(listeners: readonly Listener[]): void {
    this.#listeners = HostnameTable.of(listeners);
  }

  accept(socket: Socket): void {
    const { headTimeoutMs } = this.#context.settings;
    const handshake: Handshake = new Handshake(socket, this.#connections, headTimeoutMs, (serverName) => {
      this.#onHello(handshake, serverName);
    });
  }

  #onHello(handshake: Handshake, serverName: string): void {
    const listener = this.#listenerFor(serverName);
    if (listener === undefined || listener.fault !== undefined) return handshake.destroy();
    if (listener.protocol === 'TLS' && listener.tls?.mode === 'passthrough') {
      this.#relay(handshake.socket, listener, serverName);
      return handshake.finish();
    }
    const shown = this.#context.ssls.forName(listener, serverName);
    const [ssl] = shown;
    const started =
      ssl !== undefined &&
      ssl.fault === undefined &&
      this.#terminator.terminate(handshake.socket, listener, shown, (socket) => {
        inheritProxied(socket, handshake.socket);
        this.#onSecure(socket, listener, ssl, serverName);
        handshake.finish();
      });
    if (started) return;
    this.#context.log.debug({ listener: listener.id, serverName }, 'no usable certificate serves the name');
    handshake.refuse(UNKNOWN_NAME);
  }

  #onSecure(socket: TLSSocket, listener: Listener, ssl: Ssl, serverName: string): void {
    const identity = ClientIdentity.of(socket);
    const judgedByPath = listener.protocol === 'HTTPS' && ssl.client?.skip_mtls_uri_regex !== undefined;
    if (ssl.client !== undefined && !judgedByPath && !identity.meets(ssl.client, DEFAULT_DEPTH)) {
      this.#context.log.debug(
        { listener: listener.id, ssl: ssl.id },
        "a client's certificate does not meet client.ca and client.depth",
      );
      return void socket.destroy();
    }
    if (listener.protocol === 'TLS') return this.#relay(socket, listener, serverName);
    const session = { serverName, ssl, identity, listenerFor: this.#listenerFor };
    const server = new HttpsServer(this.#context, this.#connections, session);
    if (socket.alpnProtocol === 'h2') server.serveHttp2(socket);
    else server.accept(socket);
  }

  #relay(socket: Socket, listener: Listener, serverName: string): void {
    new TcpConnection(socket, this.#connections).serve(this.#context.streams, listener.id, serverName);
  }
}
