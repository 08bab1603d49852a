import type { Socket } from 'node:net';
import { messageOf } from '../../model/error.ts';
import { type ProxyHeader, readProxyHeader } from '../../wire/proxy-protocol/header.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import { rememberProxied } from '../connections/connection-info.ts';
import type { ClientConnection, Connections } from '../connections/connections.ts';

/** Room for the extensions that cloud load balancers add, and a bound on what a connection makes us hold. */
const MAX_HEADER_BYTES = 16 * 1024;

export interface PrefaceOwner {
  /** Finds the socket paused, with all that followed the header put back. */
  onHeader(): void;
  onRefused(reason: string): void;
}

/** A connection from a trusted proxy, until its PROXY header has been read. */
export class ProxyPreface implements ClientConnection {
  readonly #socket: Socket;
  readonly #connections: Connections;
  readonly #owner: PrefaceOwner;
  readonly #alarm = new Alarm(this);
  readonly #leave = (): void => this.destroy();
  readonly #onData = (chunk: Buffer): void => this.#read(chunk);
  #received: Buffer | undefined;

  constructor(socket: Socket, connections: Connections, timeoutMs: number, owner: PrefaceOwner) {
    this.#socket = socket;
    this.#connections = connections;
    this.#owner = owner;
    connections.add(this);
    this.#alarm.set(timeoutMs);
    socket.on('data', this.#onData).on('end', this.#leave).on('error', this.#leave);
    socket.on('close', () => this.#finish());
  }

  closeWhenIdle(): void {
    if (this.#received === undefined) this.destroy();
  }

  destroy(): void {
    this.#socket.destroy();
  }

  onAlarm(): void {
    this.#refuse('no PROXY header came in time');
  }

  #read(chunk: Buffer): void {
    const bytes = this.#received === undefined ? chunk : Buffer.concat([this.#received, chunk]);
    this.#received = bytes;
    let header: ProxyHeader | undefined;
    try {
      header = readProxyHeader(bytes.subarray(0, MAX_HEADER_BYTES));
    } catch (error) {
      return this.#refuse(messageOf(error));
    }
    if (header === undefined) {
      if (bytes.length >= MAX_HEADER_BYTES) this.#refuse(`the PROXY header is over ${MAX_HEADER_BYTES} bytes`);
      return;
    }
    this.#socket.off('data', this.#onData).off('end', this.#leave).pause();
    if (bytes.length > header.length) this.#socket.unshift(bytes.subarray(header.length));
    if (header.addresses !== undefined) rememberProxied(this.#socket, header.addresses);
    // In this order, so that a draining port never looks empty in between.
    this.#owner.onHeader();
    this.#finish();
  }

  #refuse(reason: string): void {
    this.#owner.onRefused(reason);
    this.destroy();
  }

  #finish(): void {
    this.#received = undefined;
    this.#alarm.dispose();
    this.#connections.forget(this);
  }
}
