import type { Socket } from 'node:net';
import { Backlog, MAX_COUNTED_CHUNK } from '../memory/backlog.ts';
import { DirectWriter } from '../node-internals/direct-writer.ts';
import { writeCopy } from './write-copy.ts';

/** One TLS record. More than this is sent at once. */
const MAX_GATHERED = 16 * 1024;
export const MAX_INLINED_CHUNK = 8 * 1024;
/** At or over the socket's own high-water mark on every Node version, so that being backed up always ends in 'drain'. */
const HIGH_WATER = 64 * 1024;

let waiting: Outbox[] = [];

/** Gathers what is written to a socket, and sends it in one write at the end of the event loop's turn. */
export class Outbox {
  /** Bytes taken so far. */
  accepted = 0;
  /** Bytes handed to the socket so far. */
  flushed = 0;
  readonly #socket: Socket;
  /** Holds what comes before `text`. */
  readonly #direct: DirectWriter;
  #text = '';
  #gathered = 0;
  #scheduled = false;
  /** Made when the socket first backs up. */
  #backlog: Backlog | undefined;
  /** Of what waits in the socket, the bytes that their owner accounts for. */
  #ownedBytes = 0;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.#direct = new DirectWriter(socket);
  }

  get backedUp(): boolean {
    return this.#direct.queuedBytes > HIGH_WATER;
  }

  /** `text` holds one byte per character. */
  writeText(text: string): void {
    this.#text += text;
    this.#onGathered(text.length);
  }

  /** A lent chunk is copied; any other must stay unchanged. */
  writeBytes(chunk: Buffer, lent: boolean): void {
    if (chunk.length > MAX_INLINED_CHUNK) return this.#writeLarge(chunk, lent);
    this.#direct.add(this.#text, chunk);
    this.#text = '';
    this.#onGathered(chunk.length);
  }

  writeChunk(chunk: Buffer, lent: boolean): void {
    if (chunk.length === 0) return;
    this.writeText(`${chunk.length.toString(16)}\r\n`);
    this.writeBytes(chunk, lent);
    this.writeText('\r\n');
  }

  flush(): void {
    const text = this.#text;
    const gathered = this.#gathered;
    this.#text = '';
    this.#gathered = 0;
    if (!this.#socket.writable) return this.#direct.discard();
    this.flushed += gathered;
    const isStaged = text.length <= MAX_GATHERED;
    if (isStaged && text !== '') this.#direct.add(text);
    this.#direct.send();
    if (!isStaged) this.#direct.bypass().write(text, 'latin1');
    if (this.backedUp) this.#countBacklog();
  }

  #countBacklog(): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    if (this.#backlog === undefined) {
      const backlog = (this.#backlog = new Backlog());
      // Before the listeners that write more.
      socket.prependListener('drain', () => backlog.resize((this.#ownedBytes = 0)));
      socket.once('close', () => backlog.close());
    }
    if (this.#backlog.resize(Math.max(socket.writableLength - this.#ownedBytes, 0))) return;
    socket.destroy(Object.assign(new Error('no memory is free for a slow peer'), { code: 'ENOMEM' }));
  }

  #onGathered(size: number): void {
    this.accepted += size;
    this.#gathered += size;
    if (this.#gathered > MAX_GATHERED) return this.flush();
    if (this.#scheduled) return;
    this.#scheduled = true;
    if (waiting.push(this) === 1) setImmediate(Outbox.#flushAll);
  }

  #writeLarge(chunk: Buffer, lent: boolean): void {
    this.#direct.bypass().cork();
    this.flush();
    this.accepted += chunk.length;
    this.flushed += chunk.length;
    if (this.#socket.writable && lent) writeCopy(this.#socket, chunk);
    else if (this.#socket.writable) this.#socket.write(chunk);
    this.#socket.uncork();
    if (!this.backedUp) return;
    if (!lent && chunk.length > MAX_COUNTED_CHUNK) this.#ownedBytes += chunk.length;
    this.#countBacklog();
  }

  static #flushAll(): void {
    const batch = waiting;
    waiting = [];
    for (const outbox of batch) {
      outbox.#scheduled = false;
      outbox.flush();
    }
  }
}
