import { ConnectionError, FRAME_SIZE_ERROR, PROTOCOL_ERROR } from './errors.ts';
import { FRAME_HEAD_BYTES, MAX_PAYLOAD_BYTES, PREFACE } from './frames.ts';

/** Who is at the other end of a connection. */
export type Peer = 'client' | 'backend';

export interface FrameSink {
  /** A whole frame, with its head. The bytes are valid only during the call. */
  onFrame(bytes: Buffer, start: number, end: number): void;
}

/** Cuts what a peer sends into frames. */
export class FrameSplitter {
  readonly #sink: FrameSink;
  #prefaceSeen: number;
  /** Exists only while a frame is incomplete, so that an idle connection holds nothing. */
  #partial: Buffer | undefined;
  #held = 0;

  constructor(sink: FrameSink, peer: Peer) {
    this.#prefaceSeen = peer === 'client' ? 0 : PREFACE.length;
    this.#sink = sink;
  }

  read(bytes: Buffer, end: number): void {
    let offset = 0;
    while (this.#prefaceSeen < PREFACE.length && offset < end) {
      if (bytes[offset++] !== PREFACE.charCodeAt(this.#prefaceSeen++)) {
        throw new ConnectionError(PROTOCOL_ERROR, "the connection does not open with HTTP/2's preface");
      }
    }
    while (this.#held > 0 && offset < end) offset = this.#addToPartial(this.#partial!, bytes, offset, end);
    while (end - offset >= FRAME_HEAD_BYTES) {
      const frameEnd = offset + sizeOfFrame(bytes, offset);
      if (frameEnd > end) break;
      this.#sink.onFrame(bytes, offset, frameEnd);
      offset = frameEnd;
    }
    if (offset < end) {
      this.#partial ??= Buffer.allocUnsafeSlow(FRAME_HEAD_BYTES + MAX_PAYLOAD_BYTES);
      this.#held = bytes.copy(this.#partial, 0, offset, end);
    } else if (this.#held === 0) {
      this.#partial = undefined;
    }
  }

  #addToPartial(partial: Buffer, bytes: Buffer, offset: number, end: number): number {
    const wanted = this.#held < FRAME_HEAD_BYTES ? FRAME_HEAD_BYTES : sizeOfFrame(partial, 0);
    const copied = bytes.copy(partial, this.#held, offset, Math.min(end, offset + wanted - this.#held));
    const held = (this.#held += copied);
    if (held >= FRAME_HEAD_BYTES && held === sizeOfFrame(partial, 0)) {
      this.#held = 0;
      this.#sink.onFrame(partial, 0, held);
    }
    return offset + copied;
  }
}

function sizeOfFrame(bytes: Buffer, start: number): number {
  const length = bytes.readUInt32BE(start) >>> 8;
  if (length <= MAX_PAYLOAD_BYTES) return FRAME_HEAD_BYTES + length;
  throw new ConnectionError(FRAME_SIZE_ERROR, `a frame is over ${MAX_PAYLOAD_BYTES} bytes`);
}
