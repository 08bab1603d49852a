import { STATUS_CODES } from 'node:http';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection } from './fields.ts';
import type { HeadLines } from './head-lines.ts';
import { Vocabulary } from './vocabulary.ts';

/** For backends, and for the services that plugins call. */
export const MAX_RESPONSE_HEAD_BYTES = 64 * 1024;
const STATUS_LINE = /^HTTP\/1\.([01]) +([1-9]\d\d)(?: (.*))?$/s;

export interface ResponseHead {
  readonly status: number;
  /** The reason phrase, if it is not the usual one for the status. */
  readonly reason: string | undefined;
  readonly section: FieldSection;
  readonly keepAlive: boolean;
}

const receivedStatusLines = new Vocabulary((line) => {
  const [, minorVersion, code, reason = ''] = STATUS_LINE.exec(line) ?? [];
  if (code === undefined) throw new ProtocolError('the status line is malformed');
  const status = Number(code);
  return { status, reason: line === statusLine(status) ? undefined : reason, modern: minorVersion === '1' };
});

export function parseResponseHead(lines: HeadLines): ResponseHead {
  const { status, reason, modern } = receivedStatusLines.get(lines, lines.start, lines.ends[0]!);
  const section = new FieldSection(lines, 'response', false);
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

/** Without its CRLF. */
export function statusLine(status: number, reason?: string): string {
  if (reason !== undefined) return `HTTP/1.1 ${status} ${reason}`;
  let line = statusLines.get(status);
  if (line === undefined) {
    line = ['HTTP/1.1', status, STATUS_CODES[status] ?? ''].join(' ');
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
