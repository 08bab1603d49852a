import type { Socket } from 'node:net';
import { PROXY_HEADER_VERSION } from '../../plugins/proxy-protocol/index.ts';
import { spliceSockets } from '../../proxy/forwarding/tunnel.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { startTimer } from '../../sdk/timers.ts';
import { writeProxyHeader } from '../../wire/proxy-protocol/header.ts';
import type { Outbox } from '../../wire/socket/outbox.ts';
import { connectionInfo } from '../connections/connection-info.ts';
import type { ClientConnection, Connections } from '../connections/connections.ts';
import type { Attempts } from './attempts.ts';
import { StreamClient } from './client.ts';

const DEFAULT_IDLE_MS = 10 * 60 * 1000;

/** A client's connection, relayed byte for byte to a backend. */
export class TcpConnection extends StreamClient implements ClientConnection {
  readonly #socket: Socket;
  /** The backend's socket until it is open; after that the two close each other. */
  #dialling: Socket | undefined;
  #outbox: Outbox | undefined;

  constructor(socket: Socket, connections: Connections) {
    super({ ...connectionInfo(socket), stream: 'tcp' });
    this.#socket = socket;
    connections.add(this);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.onClosed();
      this.#dialling?.destroy();
      connections.forget(this);
    });
  }

  get bytesReceived(): number {
    return this.#socket.bytesRead;
  }

  get bytesSent(): number {
    return this.#outbox?.flushed ?? 0;
  }

  /** Nothing tells when an unknown protocol is at rest, so it has all of the grace period. */
  closeWhenIdle(): void {}

  destroy(): void {
    this.#socket.destroy();
  }

  protected connect(attempts: Attempts): void {
    const { exchange, upstream } = attempts;
    const endpoint = attempts.endpoint!;
    const dialer = endpoint.transport.dialer!;
    const { pass_host: mode, upstream_host: rewritten } = upstream.config ?? {};
    const host = (mode === 'rewrite' ? rewritten : mode === 'node' ? '' : exchange.host) || endpoint.authority;
    const backend = dialer.dial(dialer.serverNameFor(host), undefined, proxyHeaderFor(exchange)).setNoDelay(true);
    this.#dialling = backend;
    backend.allowHalfOpen = true;

    const fail = (reason: string, timedOut: boolean): void => {
      backend.destroy();
      if (this.#dialling !== backend) return;
      this.#dialling = undefined;
      attempts.onFailure(reason, timedOut);
    };
    const connectMs = upstream.timeouts.connect * 1000;
    const timer = startTimer(() => fail('connecting to the backend timed out', true), connectMs);
    backend.on('error', ({ code }: NodeJS.ErrnoException) => fail(`connecting to the backend failed (${code})`, false));
    backend.on('close', () => clearTimeout(timer));
    backend.once(dialer.secure ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      if (this.#socket.destroyed) return void backend.destroy();
      this.#dialling = undefined;
      attempts.onConnected();
      this.#outbox = spliceSockets(this.#socket, backend, attempts.idleMs(DEFAULT_IDLE_MS));
    });
  }
}

/** Behind a load balancer, it passes on the address that the client really connected to. */
function proxyHeaderFor(exchange: Exchange): Buffer | undefined {
  const version = exchange.get(PROXY_HEADER_VERSION);
  if (version === undefined) return undefined;
  const { proxy, localAddress, localPort } = exchange.connection;
  return writeProxyHeader(version, {
    sourceAddress: exchange.clientAddress,
    sourcePort: exchange.clientPort,
    destinationAddress: proxy?.destinationAddress ?? localAddress,
    destinationPort: proxy?.destinationPort ?? localPort,
  });
}
