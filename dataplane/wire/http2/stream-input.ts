import type { MemoryAccount } from '../memory/budget.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { MalformedError } from './errors.ts';
import type { FrameWriter } from './frame-writer.ts';
import { STREAM_WINDOW } from './settings.ts';

/** For what a client sends ahead of its use, which flow control has already allowed and only an answer can stop. */
export function reserveOrRefuse(memory: MemoryAccount, bytes: number): void {
  if (!memory.tryReserve(bytes))
    throw new ProtocolError('the gateway has no memory free for this request; try again', 503);
}

/** Keeps a message's body until it is asked for, and lets the peer send as much more as is taken. */
export class StreamInput {
  readonly #id: number;
  readonly #writer: FrameWriter;
  readonly #memory: MemoryAccount;
  #window = STREAM_WINDOW;
  /** What Content-Length still promises, or -1. */
  #owed: number;
  /** One buffer, since a list of tiny frames would cost far more than their bytes. */
  #held: Buffer | undefined;
  #heldBytes = 0;

  /** `length` is -1 when the message states none. */
  constructor(id: number, length: number, writer: FrameWriter, memory: MemoryAccount) {
    this.#memory = memory;
    this.#id = id;
    this.#owed = length;
    this.#writer = writer;
  }

  /** False if the peer has sent past its window. */
  charge(cost: number): boolean {
    return (this.#window -= cost) >= 0;
  }

  /** Bytes past the stated length are refused whole: an HTTP/1.1 peer would read them as its next message. */
  count(data: Buffer): void {
    if (this.#owed === -1) return;
    if (data.length > this.#owed) throw new MalformedError('the body is longer than Content-Length');
    this.#owed -= data.length;
  }

  /** Counts `data`, and keeps a copy. */
  hold(data: Buffer): void {
    this.count(data);
    if (data.length === 0) return;
    const needed = this.#heldBytes + data.length;
    if (this.#held === undefined || this.#held.length < needed) {
      const size = Math.max(needed, Math.min(2 * this.#heldBytes, STREAM_WINDOW));
      reserveOrRefuse(this.#memory, size - (this.#held?.length ?? 0));
      const larger = Buffer.allocUnsafe(size);
      this.#held?.copy(larger, 0, 0, this.#heldBytes);
      this.#held = larger;
    }
    this.#heldBytes += data.copy(this.#held, this.#heldBytes);
  }

  checkEnd(): void {
    if (this.#owed > 0) throw new MalformedError('the body is shorter than Content-Length');
  }

  take(): Buffer | undefined {
    const chunk = this.#held?.subarray(0, this.#heldBytes);
    this.#memory.release(this.#held?.length ?? 0);
    this.#held = undefined;
    this.#heldBytes = 0;
    return chunk;
  }

  /** Gives back the part of the window that is no longer in use, once that is worth a frame. */
  askForMore(): void {
    const freed = STREAM_WINDOW - this.#heldBytes - this.#window;
    if (freed < STREAM_WINDOW / 2) return;
    this.#window += freed;
    this.#writer.raiseWindow(this.#id, freed);
  }
}
