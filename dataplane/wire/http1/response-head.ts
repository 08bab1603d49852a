import { STATUS_CODES } from 'node:http';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection } from './fields.ts';

/** For backends, and for the services that plugins call. */
export const MAX_RESPONSE_HEAD_BYTES = 64 * 1024;
const STATUS_LINE = /^HTTP\/1\.[01] [1-9]\d\d[ \r]/;
const ZERO = 48;

export interface ResponseHead {
  readonly status: number;
  readonly section: FieldSection;
  readonly keepAlive: boolean;
}

/** `head` has passed a HeadReader. */
export function parseResponseHead(head: string): ResponseHead {
  if (!STATUS_LINE.test(head)) throw new ProtocolError('the status line is malformed');
  const status = (head.charCodeAt(9) - ZERO) * 100 + (head.charCodeAt(10) - ZERO) * 10 + head.charCodeAt(11) - ZERO;
  const modern = head.charCodeAt(7) !== ZERO;
  const section = new FieldSection(head, head.indexOf('\r') + 2, false);
  if (!modern && section.chunked) throw new ProtocolError('HTTP/1.0 has no Transfer-Encoding');
  return { status, section, keepAlive: !section.close && (modern || section.keepAlive) };
}

const statusLines = new Map<number, string>();

export function statusLine(status: number): string {
  let line = statusLines.get(status);
  if (line === undefined) {
    line = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n`;
    statusLines.set(status, line);
  }
  return line;
}

export function forbidsBody(status: number): boolean {
  return status === 204 || status === 304 || status < 200;
}

let dateSecond = 0;
let cachedDate = '';

export function httpDate(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== dateSecond) {
    dateSecond = second;
    cachedDate = new Date(second * 1000).toUTCString();
  }
  return cachedDate;
}
