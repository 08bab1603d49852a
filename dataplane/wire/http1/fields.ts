import { headerKey, HeaderList, intern } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { findColon, type HeadLines } from './head-lines.ts';
import { Vocabulary } from './vocabulary.ts';

const MAX_LENGTH_DIGITS = 15;
/** Removing a header searches them all, so without these bounds one head could take a tenth of a second. */
export const MAX_FIELDS = 1024;
const MAX_CONNECTION_OPTIONS = 64;
const LOOSE_NAME = /^\w[!-~]*$/;
const SPACE = 32;
const TAB = 9;
const ZERO = 48;

/**
 * Requests are read strictly, since a proxy in front may have read them another way. Responses are read as loosely as
 * nginx reads them. Both are written anew.
 */
export type Side = 'request' | 'response';

/** Whether a header describes one connection or one message's framing, and so is never passed on. */
export function isHopByHop(key: string): boolean {
  switch (key) {
    case 'content-length':
    case 'connection':
    case 'transfer-encoding':
    case 'keep-alive':
    case 'proxy-connection':
    case 'te':
    case 'upgrade':
    case 'http2-settings':
    case 'expect':
      return true;
    default:
      return false;
  }
}

interface Name {
  readonly text: string;
  /** Undefined if the name is no token. */
  readonly key: string | undefined;
  /** Whether its header is passed on without being read. */
  readonly isOrdinary: boolean;
}

const names = new Vocabulary((text): Name => {
  const key = headerKey(text);
  return { text: intern(text), key, isOrdinary: key !== undefined && key !== 'host' && !isHopByHop(key) };
});
/** A host is compared and looked up several times for each request, which is quick when it is the same string. */
const hosts = new Vocabulary((text) => text);

/** The header section of a message, and what it says of framing and of the connection. */
export class FieldSection {
  readonly headers: HeaderList;
  /** -1 when absent. */
  contentLength = -1;
  chunked = false;
  close = false;
  keepAlive = false;
  /** The Keep-Alive header. */
  keepAliveHint: string | undefined = undefined;
  /** The Upgrade header; of a request, only if Connection names it. */
  upgrade: string | undefined = undefined;
  host: string | undefined = undefined;
  expect: string | undefined = undefined;

  /** Reads all the lines but the first. */
  constructor(lines: HeadLines, side: Side, keepHopByHop: boolean) {
    const { text, view, ends, count, start: offset } = lines;
    const fields: string[] = [];
    const spans: (string | number)[] = [];
    this.headers = new HeaderList(fields, { text, spans });
    let connection: string | undefined;
    let upgrade: string | undefined;
    for (let line = 1; line < count; line++) {
      const start = ends[line - 1]! + 2;
      const end = ends[line]!;
      const colon = findColon(view, start, end);
      const name = names.get(lines, start, colon);
      const key = name.key ?? looseKey(name.text, side);
      if (colon === end || key === undefined) throw new ProtocolError('a header line has no valid name');
      let valueStart = colon + 1;
      let valueEnd = end;
      while (isBlank(view.getUint8(valueStart))) valueStart++;
      while (valueEnd > valueStart && isBlank(view.getUint8(valueEnd - 1))) valueEnd--;
      const value =
        key === 'host' ? hosts.get(lines, valueStart, valueEnd) : text.slice(valueStart - offset, valueEnd - offset);

      if (name.isOrdinary) {
        // Only a line that is spelled as the gateway would write it may be copied.
        const isTidy = valueStart === colon + 2 && valueEnd === end && view.getUint8(colon + 1) === SPACE;
        if (isTidy) spans.push(name.text, value, start - offset, end - offset);
      } else if (isHopByHop(key)) {
        if (key === 'content-length') this.contentLength = readContentLength(value, this.contentLength);
        else if (key === 'connection') connection = connection === undefined ? value : `${connection},${value}`;
        else if (key === 'transfer-encoding') this.#readTransferEncoding(value);
        else if (key === 'upgrade') upgrade = upgrade === undefined ? value : `${upgrade}, ${value}`;
        else if (key === 'keep-alive') this.keepAliveHint = value;
        else if (key === 'expect') this.expect = value;
        if (!keepHopByHop) continue;
      } else if (key === 'host' && keepHopByHop) {
        if (this.host !== undefined) throw new ProtocolError('there is more than one Host header');
        this.host = value;
      }
      fields.push(name.text, key, value);
      if (fields.length > 3 * MAX_FIELDS) throw new ProtocolError(`there are over ${MAX_FIELDS} headers`, 431);
    }
    if (this.chunked && this.contentLength !== -1) {
      throw new ProtocolError('Content-Length and Transfer-Encoding are both present');
    }
    if (side === 'response') this.upgrade = upgrade;
    if (connection === 'keep-alive') this.keepAlive = true;
    else if (connection !== undefined) this.#readConnection(connection, upgrade);
  }

  #readTransferEncoding(value: string): void {
    if (this.chunked || value.toLowerCase() !== 'chunked') {
      throw new ProtocolError('the only Transfer-Encoding accepted is one "chunked"');
    }
    this.chunked = true;
  }

  #readConnection(value: string, upgrade: string | undefined): void {
    const parts = value.split(',');
    if (parts.length > MAX_CONNECTION_OPTIONS) throw new ProtocolError('the Connection header names too many options');
    for (const part of parts) {
      const option = trimmed(part, 0, part.length).toLowerCase();
      if (option === 'close') this.close = true;
      else if (option === 'keep-alive') this.keepAlive = true;
      else if (option === 'upgrade') this.upgrade = upgrade;
      // Dropped here and not when forwarding, or a client could name a header that a plugin sets later.
      else if (option !== 'host' && !isHopByHop(option)) this.headers.delete(option);
    }
  }
}

/** Object stores answer with names that are no token, such as `X-Meta-a/b`. None may pass for a framing header. */
export function looseKey(name: string, side: Side): string | undefined {
  const key = name.toLowerCase();
  return side === 'response' && LOOSE_NAME.test(name) && !isHopByHop(key.replace(/[^a-z-]/g, '')) ? key : undefined;
}

/** `earlier` is what another header of the same message gave, or -1. */
export function readContentLength(value: string, earlier: number): number {
  if (earlier !== -1) throw new ProtocolError('there is more than one Content-Length header');
  let length = 0;
  let isDecimal = value.length > 0 && value.length <= MAX_LENGTH_DIGITS;
  for (let index = 0; isDecimal && index < value.length; index++) {
    const digit = value.charCodeAt(index) - ZERO;
    isDecimal = digit >= 0 && digit <= 9;
    length = 10 * length + digit;
  }
  if (!isDecimal) throw new ProtocolError('Content-Length is not a decimal number');
  return length;
}

export function trimmed(text: string, start: number, end: number): string {
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}
