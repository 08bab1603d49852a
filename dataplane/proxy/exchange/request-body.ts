import { isMemoryTight } from '../../wire/memory/backlog.ts';
import { MemoryAccount } from '../../wire/memory/budget.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import { tooLarge } from './body-budget.ts';
import type { Downstream } from './downstream.ts';

/** A streamed body up to this size is remembered, so that a retry can send it again. */
const MAX_REPLAY_BYTES = 64 * 1024;
const MAX_REPLAY_CHUNKS = 1024;
/** A larger one is charged to the memory budget, and forgotten when that is tight. */
const UNCOUNTED_REPLAY_BYTES = 4096;
/** About what a Buffer costs beyond its bytes. */
export const CHUNK_OVERHEAD_BYTES = 200;
const CUT_SHORT = 'the request ended before its body did';

export interface BodySink {
  /** False asks for a pause, until `resume`. */
  write(chunk: Buffer): boolean;
  end(trailers: HeaderList | undefined): void;
}

/** The body of one request: streamed to one sink at a time, or buffered. */
export class RequestBody {
  buffered: Buffer | undefined;
  limit = Infinity;
  readonly #downstream: Downstream;
  readonly #watchers: ((chunk: Buffer | undefined) => void)[] = [];
  #sink: BodySink | undefined;
  #replay: Buffer[] | undefined = [];
  #replayMemory: MemoryAccount | undefined;
  #received = 0;
  #ended = false;
  #cancelled = false;
  #holding = false;
  #onHeldDropped: (() => void) | undefined;
  #trailers: HeaderList | undefined;
  #buffering: Promise<Buffer> | undefined;
  #rejectBuffering: ((error: Error) => void) | undefined;

  constructor(downstream: Downstream) {
    this.#downstream = downstream;
  }

  get canReplay(): boolean {
    return this.buffered !== undefined || this.#replay !== undefined;
  }

  watch(watcher: (chunk: Buffer | undefined) => void): void {
    if (this.buffered === undefined) for (const chunk of this.#replay ?? []) watcher(chunk);
    else if (this.buffered.length > 0) watcher(this.buffered);
    if (this.buffered !== undefined || this.#ended) watcher(undefined);
    else this.#watchers.push(watcher);
  }

  /**
   * Reads the body for `sink` and keeps all of it, until `unpipe` or its end. The next `pipeTo` starts with what was kept.
   * `onDropped` is called if more of the body follows, and what was kept is let go.
   */
  hold(sink: BodySink, onDropped: () => void): void {
    this.#holding = true;
    this.#onHeldDropped = onDropped;
    this.pipeTo(sink);
  }

  buffer(limit: number, memory: MemoryAccount): Promise<Buffer> {
    this.#buffering ??= new Promise((resolve, reject) => {
      // By now the connection may carry another request, whose body must not be touched.
      if (this.#cancelled && !this.#ended) throw new Error(CUT_SHORT);
      if (this.#sink !== undefined || this.#replay === undefined) throw new Error('the body has gone to the backend');
      const chunks: Buffer[] = [];
      this.#rejectBuffering = reject;
      this.limit = Math.min(this.limit, limit);
      this.pipeTo({
        write: (chunk) => {
          memory.reserve(chunk.length + CHUNK_OVERHEAD_BYTES);
          return chunks.push(chunk) > 0;
        },
        end: () => {
          const chunksCost = this.#received + chunks.length * CHUNK_OVERHEAD_BYTES;
          // For a moment the body exists twice.
          memory.charge(this.#received);
          resolve((this.buffered = Buffer.concat(chunks.splice(0))));
          memory.release(chunksCost);
        },
      });
    });
    return this.#buffering;
  }

  /** Sends the body from its start. */
  pipeTo(sink: BodySink): void {
    if (this.buffered !== undefined) {
      sink.write(this.buffered);
      return sink.end(this.#trailers);
    }
    let writable = true;
    for (const chunk of this.#replay ?? []) writable = sink.write(chunk);
    if (this.#ended) return sink.end(this.#trailers);
    this.#sink = sink;
    if (writable) this.#downstream.readBody();
  }

  resume(): void {
    if (this.#sink !== undefined) this.#downstream.readBody();
  }

  /** Stops reading until the next `pipeTo`. */
  unpipe(): void {
    if (this.#sink === undefined) return;
    this.#sink = undefined;
    this.#holding = false;
    this.#downstream.pauseBody();
  }

  /** Throws a BodyRefusedError when the chunk takes the body over a limit. */
  push(chunk: Buffer): void {
    this.#received += chunk.length;
    if (this.#received > this.limit) throw tooLarge(this.limit);
    if (this.#replay !== undefined && !this.#holding) this.#boundReplay(this.#replay);
    const isKept = this.#replay !== undefined || this.#buffering !== undefined;
    if (isKept && this.#received > chunk.length) chunk = compacted(chunk);
    this.#replay?.push(chunk);
    for (const watcher of this.#watchers) watcher(chunk);
    if (this.#sink?.write(chunk) === false) this.#downstream.pauseBody();
  }

  end(trailers: HeaderList | undefined): void {
    const sink = this.#sink;
    this.#sink = undefined;
    this.#ended = true;
    this.#trailers = trailers;
    for (const watcher of this.#watchers) watcher(undefined);
    sink?.end(trailers);
  }

  /** The exchange is over: lets go of whoever waits for the body. */
  cancel(): void {
    this.#sink = undefined;
    this.#cancelled = true;
    this.#replayMemory?.close();
    if (!this.#ended) this.#rejectBuffering?.(new Error(CUT_SHORT));
  }

  #boundReplay(replay: Buffer[]): void {
    const cost = this.#received + replay.length * CHUNK_OVERHEAD_BYTES;
    if (cost <= UNCOUNTED_REPLAY_BYTES) return;
    const memory = (this.#replayMemory ??= new MemoryAccount());
    const fits = this.#received <= MAX_REPLAY_BYTES && replay.length < MAX_REPLAY_CHUNKS;
    if (fits && !this.#cancelled && !isMemoryTight()) return memory.charge(cost - memory.bytes);
    memory.close();
    this.#replay = undefined;
    this.#onHeldDropped?.();
  }
}

/** A small chunk keeps alive the whole slab that it was cut from, which no limit on the body counts. */
function compacted(chunk: Buffer): Buffer {
  if (chunk.buffer.byteLength <= 2 * chunk.length) return chunk;
  const copy = Buffer.allocUnsafeSlow(chunk.length);
  chunk.copy(copy);
  return copy;
}
