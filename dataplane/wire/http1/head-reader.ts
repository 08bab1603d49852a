import { ProtocolError } from '../message/protocol-error.ts';
import type { Side } from './fields.ts';
import { HeadLines } from './head-lines.ts';

const FORBIDDEN = /[^\t\r\n\x20-\x7e\x80-\xff]|\r[^\n]|[^\r]\n/;
const FORBIDDEN_IN_RESPONSE = /[^\t\r\n\x20-\x7e\x80-\xff]|\r[^\n]/;
const BLANK_LINE = /\n\r?\n/;
const CR = 13;
const LF = 10;

/** One for each side, since each reads into a buffer of its own. */
const LINES = { request: new HeadLines(), response: new HeadLines() };

/** Collects the bytes of one head after another. A head that it returns has CRLF line ends and no control character. */
export class HeadReader {
  /** Where the last `read` stopped. */
  offset = 0;
  /** Whether any head so far had a line that ended in a bare LF, as only a response's may. */
  sawBareLf = false;
  readonly #maxBytes: number;
  readonly #forbidden: RegExp;
  readonly #lines: HeadLines;
  #partial = '';
  /** The last three characters of `partial`, kept apart so that a head sent byte by byte is not scanned again and again. */
  #tail = '';

  constructor(maxBytes: number, side: Side = 'request') {
    this.#forbidden = side === 'request' ? FORBIDDEN : FORBIDDEN_IN_RESPONSE;
    this.#maxBytes = maxBytes;
    this.#lines = LINES[side];
  }

  get started(): boolean {
    return this.#partial !== '';
  }

  /** The head, once it is complete. It is lent: any reader's next `read` overwrites it. */
  read(bytes: Buffer, start: number, end: number): HeadLines | undefined {
    if (this.#partial === '') {
      // RFC 9112 has a server skip empty lines before a request.
      while (start < end && (bytes[start] === CR || bytes[start] === LF)) start++;
      const lines = this.#lines;
      if (lines.scan(bytes, start, Math.min(end, start + this.#maxBytes))) {
        this.offset = start + lines.text.length;
        return lines;
      }
    }
    return this.#readPiece(bytes, start, end);
  }

  /** For a head that is incomplete, or has a fault. */
  #readPiece(bytes: Buffer, start: number, end: number): HeadLines | undefined {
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
      const mended = head.replace(/(?<!\r)\n/g, '\r\n');
      this.sawBareLf ||= mended.length > head.length;
      return this.#lines.load(mended);
    }
    if (head.length >= this.#maxBytes) throw new ProtocolError(`the head is over ${this.#maxBytes} bytes`, 431);
    this.#partial = head;
    this.#tail = window.slice(-3);
    return undefined;
  }
}
