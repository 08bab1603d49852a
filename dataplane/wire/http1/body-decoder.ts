import type { HeaderList } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection, type Side } from './fields.ts';
import { HeadLines } from './head-lines.ts';

export const CHUNKED = -1;
export const UNTIL_CLOSE = -2;

const TOKEN = "[!#$%&'*+\\-.^_`|~0-9A-Za-z]+";
const QUOTED = '"(?:[\\t !#-\\[\\]-~\\x80-\\xff]|\\\\[\\t -~\\x80-\\xff])*"';
const SIZE_LINE = new RegExp(`^0*([0-9A-Fa-f]{1,13})(?:[ \\t]*;[ \\t]*${TOKEN}(?:=(?:${TOKEN}|${QUOTED}))?)*\\r\\n$`);
const TRAILER_LINE = /^[\t\x20-\x7e\x80-\xff]*\r\n$/;
/** A backend's lines may end in a bare LF, and its chunk sizes may be padded. */
const LOOSE_SIZE_LINE = /^0*([0-9A-Fa-f]{1,13})[ \t]*(?:;[^\r\n]*)?\r\n$/;
const MAX_LINE_BYTES = 4096;
export const MAX_TRAILER_BYTES = 16 * 1024;
const LF = 10;

const trailerLines = new HeadLines();

type State = 'done' | 'sized' | 'until-close' | 'size-line' | 'chunk' | 'chunk-end' | 'trailers';

/** Takes the framing off one body after another. */
export class BodyDecoder {
  /** Where the last `next` stopped. */
  offset = 0;
  trailers: HeaderList | undefined = undefined;
  /** Whether any line so far ended in a bare LF. */
  sawBareLf = false;
  readonly #side: Side;
  #state: State = 'done';
  #remaining = 0;
  #line = '';
  #trailerLines = '';

  constructor(side: Side = 'request') {
    this.#side = side;
  }

  get done(): boolean {
    return this.#state === 'done';
  }

  get endsAtClose(): boolean {
    return this.#state === 'until-close';
  }

  /** `length` is a size, CHUNKED or UNTIL_CLOSE. */
  begin(length: number): void {
    this.trailers = undefined;
    this.#remaining = length;
    if (length >= 0) this.#state = length === 0 ? 'done' : 'sized';
    else this.#state = length === CHUNKED ? 'size-line' : 'until-close';
  }

  /** The next piece of the body, as a view of `bytes`; undefined once `bytes` are used up or the body is done. */
  next(bytes: Buffer, start: number, end: number): Buffer | undefined {
    this.offset = start;
    while (this.offset < end && this.#state !== 'done') {
      if (this.#state === 'sized' || this.#state === 'chunk') return this.#takeData(bytes, end);
      if (this.#state === 'until-close') {
        this.offset = end;
        return bytes.subarray(start, end);
      }
      const line = this.#takeLine(bytes, end);
      if (line !== undefined) this.#readLine(line);
    }
    return undefined;
  }

  /**
   * All of the body in `bytes`, as one piece that is worth keeping. Views of tiny chunks would each cost far more than
   * their size, and keep the framing around them in memory.
   */
  gather(bytes: Buffer, start: number, end: number): Buffer | undefined {
    const first = this.next(bytes, start, end);
    if (first === undefined || (this.offset === end && 2 * first.length > end - start)) return first;
    const pieces = [first];
    for (let piece; (piece = this.next(bytes, this.offset, end)) !== undefined;) pieces.push(piece);
    return pieces.length === 1 && 2 * first.length > this.offset - start ? first : Buffer.concat(pieces);
  }

  #takeData(bytes: Buffer, end: number): Buffer {
    const start = this.offset;
    const size = Math.min(this.#remaining, end - start);
    this.offset += size;
    this.#remaining -= size;
    if (this.#remaining === 0) this.#state = this.#state === 'sized' ? 'done' : 'chunk-end';
    return bytes.subarray(start, start + size);
  }

  #takeLine(bytes: Buffer, end: number): string | undefined {
    const start = this.offset;
    const limit = Math.min(end, start + (this.#state === 'chunk-end' ? 2 : MAX_LINE_BYTES) - this.#line.length);
    let stop = start;
    while (stop < limit && bytes[stop] !== LF) stop++;
    const complete = stop < limit;
    this.offset = complete ? stop + 1 : stop;
    const line = this.#line + bytes.toString('latin1', start, this.offset);
    if (complete || (this.#state === 'chunk-end' && line.length === 2)) {
      this.#line = '';
      return line;
    }
    if (line.length >= MAX_LINE_BYTES) throw new ProtocolError('a line of the chunked body is too long');
    this.#line = line;
    return undefined;
  }

  #readLine(line: string): void {
    const isLoose = this.#side === 'response';
    if (isLoose && line.endsWith('\n') && !line.endsWith('\r\n')) {
      this.sawBareLf = true;
      line = `${line.slice(0, -1)}\r\n`;
    }
    if (this.#state === 'chunk-end') {
      if (line !== '\r\n') throw new ProtocolError('a chunk does not end where its size says');
      this.#state = 'size-line';
    } else if (this.#state === 'size-line') {
      const size = (isLoose ? LOOSE_SIZE_LINE : SIZE_LINE).exec(line)?.[1];
      if (size === undefined) throw new ProtocolError('a chunk size is malformed');
      this.#remaining = parseInt(size, 16);
      this.#state = this.#remaining === 0 ? 'trailers' : 'chunk';
    } else {
      this.#readTrailer(line);
    }
  }

  #readTrailer(line: string): void {
    if (!TRAILER_LINE.test(line)) throw new ProtocolError('a trailer is malformed');
    const lines = this.#trailerLines + line;
    if (lines.length > MAX_TRAILER_BYTES) throw new ProtocolError('the trailers are too large', 431);
    if (line !== '\r\n') {
      this.#trailerLines = lines;
      return;
    }
    // The last chunk's line stands where a head has its start line.
    if (lines !== line) this.trailers = new FieldSection(trailerLines.load(`0\r\n${lines}`), this.#side, false).headers;
    this.#trailerLines = '';
    this.#state = 'done';
  }
}
