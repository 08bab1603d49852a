import { headerKey, HeaderList } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';

const DECIMAL = /^\d{1,15}$/;
/** Removing a header searches them all, so without these bounds one head could take a tenth of a second. */
export const MAX_FIELDS = 1024;
const MAX_CONNECTION_OPTIONS = 64;
const LOOSE_NAME = /^\w[!-~]*$/;
const SPACE = 32;
const TAB = 9;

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

/** The header section of a message, and what it says of framing and of the connection. */
export class FieldSection {
  readonly headers = new HeaderList();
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

  /** Reads the lines of `head` from `start` to the blank one. `head` has passed a HeadReader. */
  constructor(head: string, start: number, side: Side, keepHopByHop: boolean) {
    const fields = this.headers.fields;
    const end = head.length - 2;
    let connection: string | undefined;
    let upgrade: string | undefined;
    while (start < end) {
      const lineEnd = head.indexOf('\r', start);
      const colon = head.indexOf(':', start);
      const name = colon === -1 || colon > lineEnd ? '' : head.slice(start, colon);
      const key = headerKey(name) ?? looseKey(name, side);
      if (key === undefined) throw new ProtocolError('a header line has no valid name');
      const value = trimmed(head, colon + 1, lineEnd);
      start = lineEnd + 2;

      if (isHopByHop(key)) {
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
      fields.push(name, key, value);
    }
    if (fields.length > 3 * MAX_FIELDS) throw new ProtocolError(`there are over ${MAX_FIELDS} headers`, 431);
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
  if (!DECIMAL.test(value)) throw new ProtocolError('Content-Length is not a decimal number');
  return Number(value);
}

export function trimmed(text: string, start: number, end: number): string {
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}

/** The end-to-end headers as lines, less the one whose lower-case name is `except`. */
export function fieldLines(headers: HeaderList, except?: string): string {
  const fields = headers.fields;
  let lines = '';
  for (let index = 0; index < fields.length; index += 3) {
    const key = fields[index + 1]!;
    if (key !== except && !isHopByHop(key)) lines += fields[index]! + ': ' + fields[index + 2]! + '\r\n';
  }
  return lines;
}

export function lastChunk(trailers: HeaderList | undefined): string {
  return trailers === undefined ? '0\r\n\r\n' : `0\r\n${fieldLines(trailers, 'host')}\r\n`;
}
