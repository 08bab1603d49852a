import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';

const STAGE_BYTES = 256 * 1024;

/** Where all sockets' output is put together. It is used from its start again whenever all of it has been sent. */
class Stage {
  readonly bytes = Buffer.allocUnsafeSlow(STAGE_BYTES);
  top = 0;
  users = 0;
}

let current = new Stage();

/** Valid for as long as the socket is writable; -1 where Node does not tell it. */
export function descriptorOf(socket: Socket): number {
  return (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
}

/**
 * Collects a plain socket's output and hands it straight to the kernel, which spares each message its copies as a
 * string and the objects of a stream's write. What the kernel does not take at once goes through the socket.
 */
export class DirectWriter {
  readonly #socket: Socket;
  #descriptor: number | undefined;
  #stage: Stage | undefined;
  #start = 0;
  #end = 0;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  /** `text` holds one byte per character. */
  add(text: string, chunk?: Buffer): void {
    const offset = this.#end - this.#start;
    const { bytes } = this.#grow(text.length + (chunk?.length ?? 0));
    if (text !== '') bytes.write(text, this.#start + offset, text.length, 'latin1');
    if (chunk !== undefined) bytes.set(chunk, this.#end - chunk.length);
  }

  send(): void {
    const stage = this.#stage;
    if (stage === undefined) return;
    const start = this.#start;
    const end = this.#end;
    this.#leave();
    if (!this.#socket.writable) return;
    const sent = start + this.#tryToWrite(stage.bytes, start, end - start);
    // As text, since each small Buffer that waits would keep a whole slab of Node's pool alive.
    if (sent < end) this.#socket.write(stage.bytes.toString('latin1', sent, end), 'latin1');
  }

  /** Makes room after what it holds, which moves to the top of the stage if another socket's bytes are in the way. */
  #grow(size: number): Stage {
    const old = this.#stage;
    if (old === current && this.#end === old.top && old.top + size <= STAGE_BYTES) {
      old.top = this.#end += size;
      return old;
    }
    const held = this.#end - this.#start;
    if (current.top + held + size > STAGE_BYTES) current = new Stage();
    const stage = current;
    stage.users++;
    old?.bytes.copy(stage.bytes, stage.top, this.#start, this.#end);
    this.#leave();
    this.#stage = stage;
    this.#start = stage.top;
    this.#end = stage.top += held + size;
    return stage;
  }

  #leave(): void {
    if (this.#stage !== undefined && --this.#stage.users === 0) this.#stage.top = 0;
    this.#stage = undefined;
    this.#start = this.#end = 0;
  }

  /** Returns how much was taken. The socket meets a failure again, and reports it or waits for room. */
  #tryToWrite(bytes: Buffer, start: number, length: number): number {
    const socket = this.#socket;
    // These bytes must not overtake any that wait in the socket.
    if (socket.writableLength > 0 || socket.writableCorked > 0 || socket.connecting) return 0;
    this.#descriptor ??= descriptorOf(socket);
    try {
      return this.#descriptor < 0 ? 0 : writeSync(this.#descriptor, bytes, start, length);
    } catch {
      return 0;
    }
  }
}
