import { ConnectionError, ENHANCE_YOUR_CALM, FRAME_SIZE_ERROR, PROTOCOL_ERROR } from './errors.ts';
import { type FrameSink, FrameSplitter, type Peer } from './frame-splitter.ts';
import * as frame from './frames.ts';
import { HpackDecoder } from './hpack/decoder.ts';
import type { Field } from './hpack/field.ts';
import { readSettings, type SettingsChange } from './settings.ts';

const PRIORITY_BYTES = 5;
/** What a piece of a header block counts for at least, so that empty ones cannot go on for ever. */
const MIN_PIECE_BYTES = 256;

export interface FrameHandler {
  onFields(id: number, fields: Field[], ends: boolean): void;
  /** `data` is valid only during the call. `cost` is what it takes from the windows, padding included. */
  onData(id: number, data: Buffer, cost: number, ends: boolean): void;
  onReset(id: number, code: number): void;
  /** It bars only streams that this side would open, so a server can ignore it. */
  onGoAway?(lastId: number): void;
  onSettings(change: SettingsChange): void;
  onPing(payload: string, isAnswer: boolean): void;
  onWindowUpdate(id: number, increment: number): void;
}

interface OpenBlock {
  readonly id: number;
  readonly ends: boolean;
  readonly pieces: Buffer[];
  bytes: number;
}

/** Reads a peer's frames, and throws a ConnectionError for one that is wrong whatever the state of its stream. */
export class FrameReader implements FrameSink {
  readonly #handler: FrameHandler;
  readonly #maxBlockBytes: number;
  readonly #splitter: FrameSplitter;
  readonly #decoder = new HpackDecoder();
  #hasSettings = false;
  #block: OpenBlock | undefined;

  constructor(handler: FrameHandler, maxHeadBytes: number, peer: Peer = 'client') {
    this.#splitter = new FrameSplitter(this, peer);
    this.#handler = handler;
    // A head that is somewhat too large is still decoded, so that it costs its own request and not the connection.
    this.#maxBlockBytes = 2 * Math.max(maxHeadBytes, frame.MAX_PAYLOAD_BYTES);
  }

  /** Keeps no view of `bytes`. */
  read(bytes: Buffer, end: number): void {
    this.#splitter.read(bytes, end);
  }

  onFrame(bytes: Buffer, head: number, end: number): void {
    const type = bytes[head + 3]!;
    const flags = bytes[head + 4]!;
    const id = frame.readUint31(bytes, head + 5);
    const start = head + frame.FRAME_HEAD_BYTES;
    demand(this.#hasSettings || type === frame.SETTINGS, 'the first frame is not SETTINGS');
    if (this.#block !== undefined) {
      demand(type === frame.CONTINUATION && id === this.#block.id, 'a header block is interrupted');
      this.#continueBlock(this.#block, flags, bytes.subarray(start, end));
    } else if (id === 0) {
      this.#onConnectionFrame(type, flags, bytes, start, end);
    } else {
      this.#onStreamFrame(type, flags, id, bytes, start, end);
    }
  }

  #onConnectionFrame(type: number, flags: number, bytes: Buffer, start: number, end: number): void {
    switch (type) {
      case frame.SETTINGS:
        if (flags & frame.ACK) return demandSize(start === end, 'SETTINGS');
        this.#hasSettings = true;
        return this.#handler.onSettings(readSettings(bytes, start, end));
      case frame.PING:
        demandSize(end - start === 8, 'PING');
        return this.#handler.onPing(bytes.toString('latin1', start, end), (flags & frame.ACK) !== 0);
      case frame.GOAWAY:
        demandSize(end - start >= 8, 'GOAWAY');
        return this.#handler.onGoAway?.(frame.readUint31(bytes, start));
      case frame.WINDOW_UPDATE:
        return this.#onWindowUpdate(0, bytes, start, end);
      default:
        demand(type > frame.CONTINUATION, 'a frame names no stream, and needs one');
    }
  }

  #onStreamFrame(type: number, flags: number, id: number, bytes: Buffer, start: number, end: number): void {
    switch (type) {
      case frame.HEADERS:
      case frame.DATA: {
        const cost = end - start;
        const ends = (flags & frame.END_STREAM) !== 0;
        if (flags & frame.PADDED) {
          demandSize(start < end, 'padded');
          end -= bytes[start++]!;
          demand(start <= end, 'the padding is longer than its frame');
        }
        if (type === frame.DATA) return this.#handler.onData(id, bytes.subarray(start, end), cost, ends);
        if (flags & frame.HAS_PRIORITY) start = skipPriority(id, bytes, start, end);
        if (flags & frame.END_HEADERS) return this.#handler.onFields(id, this.#decoder.decode(bytes, start, end), ends);
        this.#block = { id, ends, pieces: [], bytes: 0 };
        return this.#continueBlock(this.#block, flags, bytes.subarray(start, end));
      }
      case frame.PRIORITY:
        return demandSize(skipPriority(id, bytes, start, end) === end, 'PRIORITY');
      case frame.RST_STREAM:
        demandSize(end - start === 4, 'RST_STREAM');
        return this.#handler.onReset(id, bytes.readUInt32BE(start));
      case frame.WINDOW_UPDATE:
        return this.#onWindowUpdate(id, bytes, start, end);
      default:
        demand(type > frame.CONTINUATION, 'a frame has no place on a stream');
    }
  }

  #continueBlock(block: OpenBlock, flags: number, piece: Buffer): void {
    block.bytes += Math.max(piece.length, MIN_PIECE_BYTES);
    if (block.bytes > this.#maxBlockBytes) {
      throw new ConnectionError(ENHANCE_YOUR_CALM, `a header block is over ${this.#maxBlockBytes} bytes`);
    }
    block.pieces.push(Buffer.from(piece));
    if (!(flags & frame.END_HEADERS)) return;
    this.#block = undefined;
    const whole = Buffer.concat(block.pieces);
    this.#handler.onFields(block.id, this.#decoder.decode(whole, 0, whole.length), block.ends);
  }

  #onWindowUpdate(id: number, bytes: Buffer, start: number, end: number): void {
    demandSize(end - start === 4, 'WINDOW_UPDATE');
    const increment = frame.readUint31(bytes, start);
    demand(increment > 0, 'a window is raised by nothing');
    this.#handler.onWindowUpdate(id, increment);
  }
}

/** Priorities are checked and not used; RFC 9113 has withdrawn them. Returns where this one ends. */
function skipPriority(id: number, bytes: Buffer, start: number, end: number): number {
  demandSize(end - start >= PRIORITY_BYTES, 'PRIORITY');
  demand(frame.readUint31(bytes, start) !== id, 'a stream depends on itself');
  return start + PRIORITY_BYTES;
}

function demand(holds: boolean, complaint: string): void {
  if (!holds) throw new ConnectionError(PROTOCOL_ERROR, complaint);
}

function demandSize(holds: boolean, kind: string): void {
  if (!holds) throw new ConnectionError(FRAME_SIZE_ERROR, `a ${kind} frame has the wrong size`);
}
