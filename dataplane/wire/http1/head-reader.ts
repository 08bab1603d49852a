import { ProtocolError } from '../message/protocol-error.ts';
import type { Side } from './fields.ts';

/** Finds the end of a head and checks every byte of it, in one pass. */
const WHOLE_HEAD = /(?:[\t\x20-\x7e\x80-\xff]+\r\n)+\r\n/y;
const FORBIDDEN = /[^\t\r\n\x20-\x7e\x80-\xff]|\r[^\n]|[^\r]\n/;
const FORBIDDEN_IN_RESPONSE = /[^\t\r\n\x20-\x7e\x80-\xff]|\r[^\n]/;
const BLANK_LINE = /\n\r?\n/;
/** Most heads fit; decoding further would mostly decode body. */
const FIRST_LOOK_BYTES = 2048;
/** Later looks go only this far past the connection's longest head. */
const SLACK_BYTES = 128;
const CR = 13;
const LF = 10;

/** Collects the bytes of one head after another. A head that it returns has CRLF line ends and no control character. */
export class HeadReader {
  /** Where the last `read` stopped. */
  offset = 0;
  /** Whether any head so far had a line that ended in a bare LF, as only a response's may. */
  sawBareLf = false;
  readonly #maxBytes: number;
  readonly #forbidden: RegExp;
  #longest = 0;
  #partial = '';
  /** The last three characters of `partial`, kept apart so that a head sent byte by byte is not scanned again and again. */
  #tail = '';

  constructor(maxBytes: number, side: Side = 'request') {
    this.#forbidden = side === 'request' ? FORBIDDEN : FORBIDDEN_IN_RESPONSE;
    this.#maxBytes = maxBytes;
  }

  get started(): boolean {
    return this.#partial !== '';
  }

  /** The head, with its closing blank line, once it is complete. */
  read(bytes: Buffer, start: number, end: number): string | undefined {
    if (this.#partial === '') {
      // RFC 9112 has a server skip empty lines before a request.
      while (start < end && (bytes[start] === CR || bytes[start] === LF)) start++;
      const look = this.#longest === 0 ? FIRST_LOOK_BYTES : this.#longest + SLACK_BYTES;
      const text = bytes.toString('latin1', start, Math.min(end, start + Math.min(look, this.#maxBytes)));
      WHOLE_HEAD.lastIndex = 0;
      if (WHOLE_HEAD.test(text)) {
        this.offset = start + WHOLE_HEAD.lastIndex;
        this.#longest = Math.max(this.#longest, WHOLE_HEAD.lastIndex);
        return text.slice(0, WHOLE_HEAD.lastIndex);
      }
    }
    return this.#readPiece(bytes, start, end);
  }

  #readPiece(bytes: Buffer, start: number, end: number): string | undefined {
    const room = this.#maxBytes - this.#partial.length;
    let window = this.#tail + bytes.toString('latin1', start, Math.min(end, start + room));
    const blankLine = BLANK_LINE.exec(window);
    if (blankLine !== null) window = window.slice(0, blankLine.index + blankLine[0].length);
    if (this.#forbidden.test(window)) throw new ProtocolError('the head holds a control character or a bare CR or LF');

    const piece = window.slice(this.#tail.length);
    const head = this.#partial + piece;
    this.offset = start + piece.length;
    if (blankLine !== null) {
      this.#partial = this.#tail = '';
      this.#longest = Math.max(this.#longest, head.length);
      const mended = head.replace(/(?<!\r)\n/g, '\r\n');
      this.sawBareLf ||= mended.length > head.length;
      return mended;
    }
    if (head.length >= this.#maxBytes) throw new ProtocolError(`the head is over ${this.#maxBytes} bytes`, 431);
    this.#partial = head;
    this.#tail = window.slice(-3);
    return undefined;
  }
}
