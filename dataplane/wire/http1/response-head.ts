import { STATUS_CODES } from 'node:http';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection } from './fields.ts';

/** For backends, and for the services that plugins call. */
export const MAX_RESPONSE_HEAD_BYTES = 64 * 1024;
const STATUS_LINE = /^HTTP\/1\.[01] +[1-9]\d\d[ \r]/;
const OK_LINE = 'HTTP/1.1 200 OK\r\n';
const ZERO = 48;
const SPACE = 32;

export interface ResponseHead {
  readonly status: number;
  /** The reason phrase, if it is not the usual one for the status. */
  readonly reason: string | undefined;
  readonly section: FieldSection;
  readonly keepAlive: boolean;
}

/** `head` has passed a HeadReader. */
export function parseResponseHead(head: string): ResponseHead {
  if (!STATUS_LINE.test(head)) throw new ProtocolError('the status line is malformed');
  let at = 9;
  while (head.charCodeAt(at) === SPACE) at++;
  const status =
    (head.charCodeAt(at) - ZERO) * 100 + (head.charCodeAt(at + 1) - ZERO) * 10 + head.charCodeAt(at + 2) - ZERO;
  const modern = head.charCodeAt(7) !== ZERO;
  const lineEnd = head.indexOf('\r');
  const reason = head.startsWith(status === 200 ? OK_LINE : statusLine(status))
    ? undefined
    : head.slice(at + 4, lineEnd);
  const section = new FieldSection(head, lineEnd + 2, 'response', false);
  if (!modern && section.chunked) throw new ProtocolError('HTTP/1.0 has no Transfer-Encoding');
  return { status, reason, section, keepAlive: !section.close && (modern || section.keepAlive) };
}

/**
 * For how many milliseconds a connection may idle, given the peer's Keep-Alive header. It stops short of the peer's own
 * timeout, or a request could cross the peer's close.
 */
export function idleLimitOf(keepAliveHint: string | undefined): number {
  const seconds = Number(/(?:^|[,;\s])timeout\s*=\s*"?(\d+)/i.exec(keepAliveHint ?? '')?.[1] ?? Infinity);
  return seconds * 1000 - Math.min(1000, seconds * 500);
}

const statusLines = new Map<number, string>();

export function statusLine(status: number, reason?: string): string {
  if (reason !== undefined) return `HTTP/1.1 ${status} ${reason}\r\n`;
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
