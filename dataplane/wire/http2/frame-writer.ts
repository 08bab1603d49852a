import { MAX_INLINED_CHUNK, type Outbox } from '../socket/outbox.ts';
import { ConnectionError, ENHANCE_YOUR_CALM } from './errors.ts';
import * as frame from './frames.ts';
import { EMPTY_TABLE } from './hpack/encoder.ts';
import { CONNECTION_WINDOW } from './settings.ts';

const { FRAME_HEAD_BYTES, MAX_PAYLOAD_BYTES, frameHead, uint32 } = frame;
const MAX_UNREAD_CONTROL_FRAMES = 10_000;

/** Output that waits for the peer to take more. */
export interface Waiter {
  flush(): void;
}

/** Writes the frames of one connection, and shares its room among the streams. */
export class FrameWriter {
  /** The body bytes that the peer lets the connection as a whole send. */
  window = frame.DEFAULT_WINDOW;
  owesTableSize = false;
  readonly waiters = new Set<Waiter>();
  readonly #outbox: Outbox;
  /** Written since the peer stopped reading. Unlike messages, these frames cannot be held back. */
  #unreadControlFrames = 0;
  #unreturnedBytes = 0;

  constructor(outbox: Outbox) {
    this.#outbox = outbox;
  }

  get backedUp(): boolean {
    return this.#outbox.backedUp;
  }

  /** All that the connection has written. It runs no further ahead of the peer than the socket's buffers allow. */
  get bytesWritten(): number {
    return this.#outbox.accepted;
  }

  onDrain(): void {
    this.#unreadControlFrames = 0;
    this.serveWaiters();
  }

  /** Gives each waiting stream a turn. One that gets some of the window goes to the back of the line. */
  serveWaiters(): void {
    if (this.waiters.size === 0) return;
    for (const waiter of Array.from(this.waiters)) {
      const before = this.window;
      if (this.waiters.has(waiter)) waiter.flush();
      if (this.window !== before && this.waiters.delete(waiter)) this.waiters.add(waiter);
    }
  }

  fields(id: number, block: string, ends: boolean): void {
    if (this.owesTableSize) block = EMPTY_TABLE + block;
    this.owesTableSize = false;
    let type = frame.HEADERS;
    let flags = ends ? frame.END_STREAM : 0;
    while (block.length > MAX_PAYLOAD_BYTES) {
      this.#outbox.writeText(frameHead(MAX_PAYLOAD_BYTES, type, flags, id) + block.slice(0, MAX_PAYLOAD_BYTES));
      block = block.slice(MAX_PAYLOAD_BYTES);
      type = frame.CONTINUATION;
      flags = 0;
    }
    this.#outbox.writeText(frameHead(block.length, type, flags | frame.END_HEADERS, id) + block);
  }

  /** Copies `chunk`, which must fit the windows. */
  data(id: number, chunk: Buffer): void {
    this.window -= chunk.length;
    if (chunk.length <= MAX_INLINED_CHUNK) {
      this.#outbox.writeText(frameHead(chunk.length, frame.DATA, 0, id));
      return this.#outbox.writeBytes(chunk, true);
    }
    // All the frames in one buffer, since each large write is a system call.
    const framed = Buffer.allocUnsafe(chunk.length + FRAME_HEAD_BYTES * Math.ceil(chunk.length / MAX_PAYLOAD_BYTES));
    for (let from = 0, to = 0; from < chunk.length; from += MAX_PAYLOAD_BYTES) {
      const size = Math.min(MAX_PAYLOAD_BYTES, chunk.length - from);
      to += framed.write(frameHead(size, frame.DATA, 0, id), to, 'latin1');
      to += chunk.copy(framed, to, from, from + size);
    }
    this.#outbox.writeBytes(framed, false);
  }

  endData(id: number): void {
    this.#outbox.writeText(frameHead(0, frame.DATA, frame.END_STREAM, id));
  }

  /** The first frames of a connection. */
  open(settings: string): void {
    this.#control(frame.SETTINGS, 0, 0, settings);
    this.raiseWindow(0, CONNECTION_WINDOW - frame.DEFAULT_WINDOW);
  }

  /**
   * Gives the connection's window back as data arrives, so that a stalled stream cannot hold up the others. Their own
   * windows and the memory budget bound what is held.
   */
  returnWindow(bytes: number): void {
    this.#unreturnedBytes += bytes;
    if (this.#unreturnedBytes < CONNECTION_WINDOW / 2) return;
    this.raiseWindow(0, this.#unreturnedBytes);
    this.#unreturnedBytes = 0;
  }

  /** Throws if the peer keeps asking for answers that it does not read. */
  checkUnreadAnswers(): void {
    if (this.#unreadControlFrames <= MAX_UNREAD_CONTROL_FRAMES) return;
    throw new ConnectionError(ENHANCE_YOUR_CALM, 'too many answers were left unread');
  }

  acknowledgeSettings(): void {
    this.#control(frame.SETTINGS, frame.ACK, 0, '');
  }

  ping(payload: string, isAnswer: boolean): void {
    this.#control(frame.PING, isAnswer ? frame.ACK : 0, 0, payload);
  }

  raiseWindow(id: number, increment: number): void {
    this.#control(frame.WINDOW_UPDATE, 0, id, uint32(increment));
  }

  reset(id: number, code: number): void {
    this.#control(frame.RST_STREAM, 0, id, uint32(code));
  }

  goAway(lastId: number, code: number, reason: string): void {
    this.#control(frame.GOAWAY, 0, 0, uint32(lastId) + uint32(code) + reason);
  }

  #control(type: number, flags: number, id: number, payload: string): void {
    if (this.backedUp) this.#unreadControlFrames++;
    this.#outbox.writeText(frameHead(payload.length, type, flags, id) + payload);
  }
}
