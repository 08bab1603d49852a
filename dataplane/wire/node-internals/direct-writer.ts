import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { writeLatin1 } from './latin1.ts';

const STAGE_BYTES = 256 * 1024;
const MAX_KEPT_STAGES = 4;
/**
 * Whether an idle TLS socket is known to encrypt, or copy, what it is given before `write` returns. If it kept the bytes,
 * one client would get another's, so a release of Node is listed only once the tests have passed on it.
 */
const TLS_TAKES_BYTES_AT_ONCE = /^(?:20|24)\./.test(process.versions.node);

/** Where all sockets' output is put together. It is used from its start again whenever all of it has been sent. */
class Stage {
  readonly bytes = Buffer.allocUnsafeSlow(STAGE_BYTES);
  top = 0;
  users = 0;
}

let current = new Stage();
const keptStages = [current];

/** A busy turn fills several stages, and making them anew would keep the garbage collector at work. */
function freeStage(): Stage {
  const free = keptStages.find(({ users }) => users === 0);
  if (free !== undefined) return free;
  const stage = new Stage();
  if (keptStages.length < MAX_KEPT_STAGES) keptStages.push(stage);
  return stage;
}

/** Valid for as long as the socket is writable; -1 where Node does not tell it. */
export function descriptorOf(socket: Socket): number {
  return (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
}

/**
 * Collects a socket's output and hands it straight to the kernel, or to TLS, which spares each message its copies as a
 * string. What is not taken at once waits in the socket.
 */
export class DirectWriter {
  readonly #socket: Socket;
  readonly #isTls: boolean;
  #descriptor: number | undefined;
  #stage: Stage | undefined;
  #start = 0;
  #end = 0;
  /** False from when the socket was seen idle until it is next written to. Asking a socket costs more than this. */
  #mayBeBusy = true;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.#isTls = 'encrypted' in socket;
  }

  /** The bytes that wait in the socket. */
  get queuedBytes(): number {
    return this.#mayBeBusy ? this.#socket.writableLength : 0;
  }

  /** The socket, for a write that goes past the stage. */
  bypass(): Socket {
    this.#mayBeBusy = true;
    return this.#socket;
  }

  /** `text` holds one byte per character. */
  add(text: string, chunk?: Buffer): void {
    const offset = this.#end - this.#start;
    const { bytes } = this.#grow(text.length + (chunk?.length ?? 0));
    if (text !== '') writeLatin1(bytes, this.#start + offset, text);
    if (chunk !== undefined) bytes.set(chunk, this.#end - chunk.length);
  }

  /** Only for a socket that is writable. */
  send(): void {
    const stage = this.#stage;
    if (stage === undefined) return;
    const start = this.#start;
    const end = this.#end;
    this.discard();
    const sent = start + this.#tryToWrite(stage, start, end - start);
    // As text, since each small Buffer that waits would keep a whole slab of Node's pool alive.
    if (sent < end) this.bypass().write(stage.bytes.toString('latin1', sent, end), 'latin1');
  }

  /** Makes room after what it holds, which moves to the top of the stage if another socket's bytes are in the way. */
  #grow(size: number): Stage {
    const old = this.#stage;
    if (old === current && this.#end === old.top && old.top + size <= STAGE_BYTES) {
      old.top = this.#end += size;
      return old;
    }
    const held = this.#end - this.#start;
    if (current.top + held + size > STAGE_BYTES) current = freeStage();
    const stage = current;
    stage.users++;
    old?.bytes.copy(stage.bytes, stage.top, this.#start, this.#end);
    this.discard();
    this.#stage = stage;
    this.#start = stage.top;
    this.#end = stage.top += held + size;
    return stage;
  }

  discard(): void {
    if (this.#stage !== undefined && --this.#stage.users === 0) this.#stage.top = 0;
    this.#stage = undefined;
    this.#start = this.#end = 0;
  }

  /** Returns how much was taken. The socket meets a failure again, and reports it or waits for room. */
  #tryToWrite(stage: Stage, start: number, length: number): number {
    const socket = this.#socket;
    // These bytes must not overtake any that wait in the socket.
    this.#mayBeBusy &&= socket.writableLength > 0 || socket.writableCorked > 0 || socket.connecting;
    if (this.#mayBeBusy) return 0;
    if (this.#isTls) {
      // The socket refers to the stage until the peer has read, so a slow one must not be able to keep a spare alive.
      if (!TLS_TAKES_BYTES_AT_ONCE || !keptStages.includes(stage)) return 0;
      this.bypass().write(stage.bytes.subarray(start, start + length));
      return length;
    }
    this.#descriptor ??= descriptorOf(socket);
    try {
      return this.#descriptor < 0 ? 0 : writeSync(this.#descriptor, stage.bytes, start, length);
    } catch {
      return 0;
    }
  }
}
