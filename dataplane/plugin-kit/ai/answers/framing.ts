/** Cuts a stream into whole events, so that one is read, and passed on or held back, as a whole. */
import { CHECKSUM_BYTES, PRELUDE_BYTES } from './aws-events.ts';

/** The largest events repeat a whole answer, images included. */
export const MAX_EVENT_BYTES = 16 * 1024 * 1024;

export interface Framing {
  /** The events that `bytes` completes. */
  push(bytes: Buffer): Buffer[];
  /** The bytes of the event that is not complete yet. */
  readonly pending: PendingBytes;
  /** The payload of an event. */
  dataOf(event: Buffer): string;
}

/** One buffer that doubles: a list of pieces would cost far more than its bytes if they came one by one. */
export class PendingBytes {
  #buffer = Buffer.alloc(0);
  length = 0;

  add(bytes: Buffer): void {
    const needed = this.length + bytes.length;
    if (needed > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, 2 * this.length));
      this.#buffer.copy(larger, 0, 0, this.length);
      this.#buffer = larger;
    }
    this.length += bytes.copy(this.#buffer, this.length);
  }

  peek(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }

  /** Gives all that it holds, followed by `last`, and starts afresh. */
  take(last: Buffer = Buffer.alloc(0)): Buffer {
    if (this.length === 0) return last;
    this.add(last);
    const whole = this.peek();
    this.#buffer = Buffer.alloc(0);
    this.length = 0;
    return whole;
  }
}

const LF = 10;
const CR = 13;

/** Server-sent events: each ends at an empty line, and a line ends with LF, CR or both. */
export class ServerSentEvents implements Framing {
  readonly pending = new PendingBytes();
  #isLineEmpty = true;
  #followsCr = false;

  push(bytes: Buffer): Buffer[] {
    const events: Buffer[] = [];
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      const endsCrLf = byte === LF && this.#followsCr;
      this.#followsCr = byte === CR;
      if (byte !== LF && byte !== CR) this.#isLineEmpty = false;
      else if (!this.#isLineEmpty) this.#isLineEmpty = true;
      // An LF that completes the event before it must not wait for the next one.
      else if (!endsCrLf || (at === start && this.pending.length === 0)) {
        if (byte === CR && bytes[at + 1] === LF) {
          at++;
          this.#followsCr = false;
        }
        events.push(this.pending.take(bytes.subarray(start, at + 1)));
        start = at + 1;
      }
    }
    this.pending.add(bytes.subarray(start));
    return events;
  }

  dataOf(event: Buffer): string {
    const lines = event.toString().split(/\r\n?|\n/);
    return lines
      .flatMap((line) => (line.startsWith('data:') ? line.slice(5) : []))
      .join('\n')
      .trim();
  }
}

/** AWS's event stream: each message starts with its whole length and that of its headers. Clients check the sums. */
export class AwsEventStream implements Framing {
  readonly pending = new PendingBytes();

  push(bytes: Buffer): Buffer[] {
    const events: Buffer[] = [];
    this.pending.add(bytes);
    if (lengthOfWhole(this.pending.peek()) === undefined) return events;
    let rest = this.pending.take();
    for (let length; (length = lengthOfWhole(rest)) !== undefined; rest = rest.subarray(length)) {
      events.push(rest.subarray(0, length));
    }
    this.pending.add(rest);
    return events;
  }

  /** False for what is left of a stream that was cut. */
  isWhole(event: Buffer): boolean {
    return lengthOfWhole(event) !== undefined;
  }

  dataOf(event: Buffer): string {
    if (!this.isWhole(event)) return '';
    return event.toString('utf8', PRELUDE_BYTES + event.readUInt32BE(4), event.length - CHECKSUM_BYTES);
  }
}

/** The length of the first message, if all of it is there. */
function lengthOfWhole(bytes: Buffer): number | undefined {
  if (bytes.length < PRELUDE_BYTES) return undefined;
  const length = bytes.readUInt32BE(0);
  if (length < PRELUDE_BYTES + CHECKSUM_BYTES) throw new Error('the event stream is malformed');
  return length <= bytes.length ? length : undefined;
}

/** A stream of some other kind, such as audio: every piece is passed on unread. */
export class OpaqueBytes implements Framing {
  readonly pending = new PendingBytes();

  push(bytes: Buffer): Buffer[] {
    return [bytes];
  }

  dataOf(): string {
    return '';
  }
}
