import { ProtocolError } from '../message/protocol-error.ts';
import { readLatin1 } from '../node-internals/latin1.ts';

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const COLON = 58;
const DELETE = 127;
/** A byte times this fills each of a word's four bytes. */
const EACH_BYTE = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/** Which byte of a word holds the lowest bit of `marks`. Words are little-endian, so that is the first in the buffer. */
function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3;
}

/**
 * The lines of one head. Bytes are checked four at a time, which is half the work of a regular expression.
 * One object serves head after head, so what it holds is valid only until the next scan.
 */
export class HeadLines {
  /** The whole head, with its closing blank line. */
  text = '';
  /** How many lines come before the blank one. */
  count = 0;
  /** Where the CR of each line is in `bytes`. */
  readonly ends: number[] = [];
  /** The head begins at `start` in `bytes`, which `view` also shows. */
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  start = 0;

  /** True if a whole head begins at `start`, with CRLF after each line and no control character but the tab. */
  scan(bytes: Buffer, start: number, end: number): boolean {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const { view, ends } = this;
    let count = 0;
    let lineStart = start;
    for (let at = start; at < end;) {
      for (; at + 4 <= end; at += 4) {
        const word = view.getInt32(at, true);
        // Sets the high bit of the first byte that is not printable ASCII, and of none before it.
        const marks = ((word - SPACE * EACH_BYTE) | (word + EACH_BYTE)) & HIGH_BITS;
        if (marks === 0) continue;
        at += firstMarked(marks);
        break;
      }
      // A head ends in CRLF, so one more byte cannot complete it.
      if (at + 2 > end) break;
      const byte = view.getUint8(at);
      if (byte !== CR) {
        if (byte === DELETE || (byte < SPACE && byte !== TAB)) break;
        at++;
      } else if (view.getUint8(at + 1) !== LF) {
        break;
      } else if (at > lineStart) {
        ends[count++] = at;
        lineStart = at += 2;
      } else {
        this.count = count;
        this.start = start;
        this.text = readLatin1(bytes, start, at + 2);
        return count > 0;
      }
    }
    return false;
  }

  /** Takes a head that came in pieces, and whose characters have been checked. */
  load(text: string): this {
    const bytes = Buffer.from(text, 'latin1');
    if (!this.scan(bytes, 0, bytes.length)) throw new ProtocolError('the head is malformed');
    return this;
  }
}

/**
 * The first colon of a line, or `lineEnd` if it has none. CRLF follows each line of a head at least twice, so a word that
 * starts within a line can always be read.
 */
export function findColon(view: DataView, lineStart: number, lineEnd: number): number {
  for (let at = lineStart; at < lineEnd; at += 4) {
    const zeroAtColon = view.getInt32(at, true) ^ (COLON * EACH_BYTE);
    const marks = (zeroAtColon - EACH_BYTE) & ~zeroAtColon & HIGH_BITS;
    if (marks !== 0) return Math.min(at + firstMarked(marks), lineEnd);
  }
  return lineEnd;
}
