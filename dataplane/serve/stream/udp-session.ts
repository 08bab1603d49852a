import dgram from 'node:dgram';
import { isIPv6 } from 'node:net';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import type { Attempts } from './attempts.ts';
import { StreamClient } from './client.ts';

const DEFAULT_IDLE_MS = 30_000;
/** Bounds on what is held while plugins run and the backend's socket opens. */
const MAX_WAITING_DATAGRAMS = 64;
const MAX_WAITING_BYTES = 128 * 1024;

export interface SessionOwner {
  reply(datagram: Buffer): void;
  forget(): void;
}

/** The datagrams between one client address and the backend that was picked for it. */
export class UdpSession extends StreamClient {
  bytesReceived = 0;
  bytesSent = 0;
  readonly #owner: SessionOwner;
  readonly #alarm = new Alarm(this);
  #backend: dgram.Socket | undefined;
  #waiting: Buffer[] | undefined = [];
  #closed = false;

  constructor(connection: ConnectionInfo, owner: SessionOwner) {
    super(connection);
    this.#owner = owner;
    this.#alarm.set(DEFAULT_IDLE_MS);
  }

  receive(datagram: Buffer): void {
    this.bytesReceived += datagram.length;
    if (this.#waiting === undefined) this.#backend?.send(datagram);
    else if (this.#waiting.length < MAX_WAITING_DATAGRAMS && this.bytesReceived <= MAX_WAITING_BYTES) {
      this.#waiting.push(datagram);
    }
  }

  destroy(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#alarm.dispose();
    this.#closeBackend();
    this.#owner.forget();
    // Not at once: this may be the exchange itself, on its way to its end.
    queueMicrotask(() => this.onClosed());
  }

  onAlarm(): void {
    this.destroy();
  }

  protected connect(attempts: Attempts): void {
    if (this.#closed) return;
    const { address, port } = attempts.endpoint!;
    const idleMs = attempts.idleMs(DEFAULT_IDLE_MS);
    const backend = dgram.createSocket(isIPv6(address) ? 'udp6' : 'udp4');
    this.#backend = backend;
    backend.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (this.#backend !== backend) return;
      this.#closeBackend();
      attempts.onFailure(`sending to the backend failed (${code})`, false);
    });
    // Only the backend keeps a session alive, or a client that keeps sending would never leave one that is gone.
    backend.on('message', (datagram) => {
      this.bytesSent += datagram.length;
      this.#alarm.set(idleMs);
      this.#owner.reply(datagram);
    });
    backend.on('connect', () => {
      attempts.onConnected();
      this.#alarm.set(idleMs);
      for (const datagram of this.#waiting!) backend.send(datagram);
      this.#waiting = undefined;
    });
    backend.connect(port, address);
  }

  #closeBackend(): void {
    this.#backend?.close();
    this.#backend = undefined;
  }
}
