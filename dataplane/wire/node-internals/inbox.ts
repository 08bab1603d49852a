import type { Socket } from 'node:net';

/** Every client's connection reads into this one buffer. Each read is used up or copied before the next begins. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

export interface InboxOwner {
  /** `bytes` are valid only during the call. */
  onBytes(bytes: Buffer, end: number): void;
}

/** What `net.connect` sets for its `onread` option. A server has no such option, so they are set by hand. */
interface SocketInternals {
  [key: symbol]: unknown;
  _handle?: { useUserBuffer?(buffer: Buffer): void };
}

let keys: { buffer: symbol | undefined; callback: symbol | undefined } | undefined;

/** False, with nothing changed, if this version of Node is built otherwise or the socket is already in use. */
function readIntoBuffer(socket: Socket, buffer: Buffer, onRead: (length: number) => boolean): boolean {
  const find = (name: string): symbol | undefined =>
    Object.getOwnPropertySymbols(socket).find(({ description }) => description === name);
  keys ??= { buffer: find('kBuffer'), callback: find('kBufferCb') };
  const internals = socket as unknown as SocketInternals;
  if (keys.buffer === undefined || keys.callback === undefined || !internals._handle?.useUserBuffer) return false;
  if (internals[keys.buffer] !== null || socket.readableLength > 0) return false;
  internals[keys.buffer] = buffer;
  internals[keys.callback] = onRead;
  internals._handle.useUserBuffer(buffer);
  return true;
}

/** Reads an accepted socket without a new buffer for each read, which would be most of the collector's work. */
export class Inbox {
  readonly #socket: Socket;
  #owner: InboxOwner | undefined;
  readonly #onData = (chunk: Buffer): void => this.#owner?.onBytes(chunk, chunk.length);

  constructor(socket: Socket, owner: InboxOwner) {
    this.#socket = socket;
    this.#owner = owner;
    if (!readIntoBuffer(socket, readBuffer, (length) => this.#onRead(length))) socket.on('data', this.#onData);
    socket.resume();
  }

  /** Makes the socket an ordinary, paused stream that begins with `unread`. */
  release(unread: Buffer | undefined): Socket {
    this.#owner = undefined;
    this.#socket.off('data', this.#onData).pause();
    if (unread?.length) this.#socket.unshift(Buffer.from(unread));
    return this.#socket;
  }

  /** False stops the reading until the socket is resumed. */
  #onRead(length: number): boolean {
    if (this.#owner === undefined) return this.#socket.push(Buffer.copyBytesFrom(readBuffer, 0, length));
    this.#owner.onBytes(readBuffer, length);
    return !this.#socket.isPaused();
  }
}
