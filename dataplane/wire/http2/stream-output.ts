import { Backlog, MAX_COUNTED_CHUNK } from '../memory/backlog.ts';
import type { FrameWriter, Waiter } from './frame-writer.ts';

/** The most that a stream sends before another has its turn. */
const MAX_TURN_BYTES = 256 * 1024;

export interface OutputEvents {
  /** What had to wait has gone out. */
  onDrain(): void;
  /** The frame that ends the stream is on its way. */
  onSent(): void;
  /** The memory budget cannot bear what has to wait. */
  onOverflow(): void;
}

/** What one stream sends, in order, as fast as the windows and the socket allow. */
export class StreamOutput implements Waiter {
  /** The client's settings can take it below zero. */
  window: number;
  bytesSent = 0;
  readonly #id: number;
  readonly #writer: FrameWriter;
  readonly #events: OutputEvents;
  /** Header blocks and pieces of the body. It exists only while the stream waits. */
  #queue: (string | Buffer)[] | undefined;
  /** The last header block, or nothing if an empty DATA frame is to end the stream. */
  #ending: string | undefined;
  /** What the connection had written when the stream began to wait, or was last found to be moving. */
  #writtenBefore = 0;
  #hadTurn = false;
  /** What the queue keeps alive, until all of it is sent. */
  #queuedBytes = 0;
  #backlog: Backlog | undefined;

  constructor(id: number, window: number, writer: FrameWriter, events: OutputEvents) {
    this.window = window;
    this.#id = id;
    this.#writer = writer;
    this.#events = events;
  }

  get waiting(): boolean {
    return this.#queue !== undefined;
  }

  writeFields(block: string): void {
    this.bytesSent += block.length;
    if (this.#mustWait()) this.#wait().push(block);
    else this.#writer.fields(this.#id, block, false);
  }

  /** After false, `onDrain` follows. */
  writeData(chunk: Buffer, lent: boolean): boolean {
    this.bytesSent += chunk.length;
    const sent = this.waiting ? 0 : this.#sendSome(chunk);
    if (sent === chunk.length) return !this.waiting;
    this.#wait().push(lent ? Buffer.from(chunk.subarray(sent)) : chunk.subarray(sent));
    if (lent || chunk.length <= MAX_COUNTED_CHUNK) this.#queuedBytes += lent ? chunk.length - sent : chunk.length;
    this.#backlog ??= new Backlog();
    if (!this.#backlog.resize(this.#queuedBytes)) this.#events.onOverflow();
    return false;
  }

  end(block: string): void {
    this.bytesSent += block.length;
    this.#ending = block;
    // A stream that waits keeps its place among the connection's few, which bounds what a client can leave unread.
    if (this.#mustWait()) this.#wait();
    else this.#sendEnding(block);
  }

  /** Whether, since it was last asked, the client has read a turn's worth, and has not held this stream back. */
  checkProgress(): boolean {
    const read = this.#writer.bytesWritten - this.#writtenBefore;
    const wasWelcome = this.#hadTurn || this.window > 0;
    this.#markProgress();
    return wasWelcome && read >= MAX_TURN_BYTES;
  }

  discard(): void {
    if (this.#queue !== undefined) this.#writer.waiters.delete(this);
    this.#queue = undefined;
    this.#backlog?.resize((this.#queuedBytes = 0));
  }

  flush(): void {
    const queue = this.#queue!;
    let done = 0;
    for (; done < queue.length && !this.#writer.backedUp; done++) {
      const item = queue[done]!;
      if (typeof item === 'string') {
        this.#writer.fields(this.#id, item, false);
        continue;
      }
      const sent = this.#sendSome(item);
      this.#hadTurn ||= sent > 0;
      if (sent === item.length) continue;
      queue[done] = item.subarray(sent);
      break;
    }
    queue.splice(0, done);
    if (queue.length > 0 || this.#writer.backedUp) return;
    this.discard();
    if (this.#ending === undefined) this.#events.onDrain();
    else this.#sendEnding(this.#ending);
  }

  #mustWait(): boolean {
    return this.waiting || this.#writer.backedUp;
  }

  #wait(): (string | Buffer)[] {
    if (this.#queue !== undefined) return this.#queue;
    this.#writer.waiters.add(this);
    this.#markProgress();
    return (this.#queue = []);
  }

  #markProgress(): void {
    this.#writtenBefore = this.#writer.bytesWritten;
    this.#hadTurn = false;
  }

  /** Stops short only for a window or a backed-up socket, each of which ends in another `flush`. */
  #sendSome(chunk: Buffer): number {
    const writer = this.#writer;
    let sent = 0;
    while (sent < chunk.length && !writer.backedUp) {
      const size = Math.min(chunk.length - sent, this.window, writer.window, MAX_TURN_BYTES);
      if (size <= 0) break;
      this.window -= size;
      writer.data(this.#id, size === chunk.length ? chunk : chunk.subarray(sent, sent + size));
      sent += size;
    }
    return sent;
  }

  #sendEnding(block: string): void {
    if (block === '') this.#writer.endData(this.#id);
    else this.#writer.fields(this.#id, block, true);
    this.#events.onSent();
  }
}
