import type { Socket } from 'node:net';
import { Alarm } from '../../wire/socket/alarm.ts';
import type { ClientConnection, Connections } from '../connections/connections.ts';
import { INCOMPLETE, MALFORMED, readServerName } from './client-hello.ts';

const NOT_TLS = Buffer.from(
  'HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\nThis port takes TLS; use https://\n',
);

/** A connection from its first byte until someone takes it over. One timeout covers all of that. */
export class Handshake implements ClientConnection {
  readonly socket: Socket;
  readonly #connections: Connections;
  readonly #alarm = new Alarm(this);
  readonly #leave = (): void => this.destroy();
  #received: Buffer | undefined;

  /** `onHello` finds the socket paused, with all that it has received put back. */
  constructor(socket: Socket, connections: Connections, timeoutMs: number, onHello: (serverName: string) => void) {
    this.socket = socket;
    this.#connections = connections;
    connections.add(this);
    this.#alarm.set(timeoutMs);
    const onData = (chunk: Buffer): void => {
      const bytes = this.#received === undefined ? chunk : Buffer.concat([this.#received, chunk]);
      this.#received = bytes;
      const serverName = readServerName(bytes);
      if (serverName === INCOMPLETE) return;
      socket.off('data', onData).off('end', this.#leave);
      if (serverName === MALFORMED)
        return this.refuse(/^[A-Z]{3}/.test(bytes.toString('latin1', 0, 3)) ? NOT_TLS : undefined);
      socket.pause().unshift(bytes);
      onHello(serverName);
    };
    socket.on('data', onData).on('end', this.#leave).on('error', this.#leave);
    socket.on('close', () => this.finish());
    // It is paused after a PROXY header.
    socket.resume();
  }

  /** Call it once the connection's next owner is counted, so that a draining port never looks empty in between. */
  finish(): void {
    this.#received = undefined;
    this.#alarm.dispose();
    this.#connections.forget(this);
  }

  /** Closes after `lastWords`. The timeout still stands, for a client that stays. */
  refuse(lastWords: Buffer | undefined): void {
    if (lastWords === undefined) this.destroy();
    else this.socket.end(lastWords).resume();
  }

  closeWhenIdle(): void {
    if (this.#received === undefined) this.destroy();
  }

  destroy(): void {
    this.socket.destroy();
  }

  onAlarm(): void {
    this.destroy();
  }
}
