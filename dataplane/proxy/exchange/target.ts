import { isUtf8 } from 'node:buffer';
import { ProtocolError } from '../../wire/message/protocol-error.ts';

/** Plain segments with single slashes, none starting with a dot: nothing to decode or resolve. */
const PLAIN_PATH = /^(?:\/[!"$&-\-0-[\]-~][!"$&-.0-[\]-~]*)*\/?$/;
/** A dot segment to servers that split at a backslash, or cut a segment at a semicolon; but to no other. */
const DISPUTED_DOTS = /(?:^|\\)\.\.?[;\\]|\\\.\.?$/;
const NOT_IN_TARGET = /[^\x21\x22\x24-\x7e]/;
const NOT_IN_TARGET_RUNS = /[^\x21\x22\x24-\x7e]+/g;
const NOT_IN_PATH = /[^A-Za-z0-9\-._~!$&'()*+,;=:@/]/g;
const AUTHORITY = /^(\[[0-9a-f:.]+\]|\.?[a-z0-9_~-]+(?:\.[a-z0-9_~-]+)*|)\.?(?::(\d{0,5}))?$/;

export interface NormalPath {
  /** What routes and access rules see. */
  readonly path: string;
  /** What the backend is sent: a spelling that it cannot resolve to another path. */
  readonly encoded: string;
}

export function isPlainPath(raw: string): boolean {
  return PLAIN_PATH.test(raw);
}

/** `raw` holds one byte per character. Throws a ProtocolError if it has no sound meaning. */
export function normalisePath(raw: string): NormalPath {
  if (/[\t#]/.test(raw)) throw new ProtocolError('the path holds a tab or a fragment');
  if (/%(?![0-9a-f]{2})|%00/i.test(raw)) throw new ProtocolError('the path holds a bad percent-escape');
  const parts = raw.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))).split('/');
  const segments: string[] = [];
  for (const part of parts) {
    if (DISPUTED_DOTS.test(part)) throw new ProtocolError('the path holds a dot segment beside a ; or a backslash');
    if (part === '..' && segments.pop() === undefined) throw new ProtocolError('the path climbs above the root');
    if (part !== '' && !isDotSegment(part)) segments.push(part);
  }
  const last = parts.at(-1)!;
  if (segments.length > 0 && (last === '' || isDotSegment(last))) segments.push('');
  const bytes = `/${segments.join('/')}`;
  // The client's own slashes and escapes are kept where they can be: to some backends %2F is not a slash, and // is not
  // one slash. To others a bare backslash is a slash, and a leading // starts a host name.
  const encoded = parts.some(isDotSegment)
    ? bytes.replace(NOT_IN_PATH, escapeByte)
    : escapeHighBytes(raw.replace(/^\/+/, '/').replaceAll('\\', '%5C'));
  return { path: Buffer.from(bytes, 'latin1').toString(), encoded };
}

function isDotSegment(segment: string): boolean {
  return segment === '.' || segment === '..';
}

function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function escapeHighBytes(bytes: string): string {
  return bytes.replace(/[\x80-\xff]/g, escapeByte);
}

export function isPlainQuery(raw: string): boolean {
  return !NOT_IN_TARGET.test(raw);
}

/** A client's query, in ASCII. */
export function normaliseQuery(raw: string): string {
  if (/[\t#]/.test(raw)) throw new ProtocolError('the query holds a tab or a fragment');
  return escapeHighBytes(raw);
}

/** Joins what plugins may have written into a target that cannot break out of a request line. */
export function requestTarget(path: string, query: string): string {
  let target = query === '' ? path : `${path}?${query}`;
  if (!path.startsWith('/')) target = `/${target}`;
  if (!NOT_IN_TARGET.test(target)) return target;
  return target.replace(NOT_IN_TARGET_RUNS, (text) => Buffer.from(text).toString('latin1').replace(/[^]/g, escapeByte));
}

/**
 * The target as the client `sent` it, if `built` differs only by escaped high bytes or a `?` with no query. Bytes that
 * read as white space stay escaped, since some backends trim them and would serve another path.
 */
export function restoreSpelling(built: string, sent: string): string {
  if (built !== escapeHighBytes(sent).replace(/^([^?]*)\?$/, '$1')) return built;
  const bytes = Buffer.from(sent, 'latin1');
  return /[\s\x85]/.test(isUtf8(bytes) ? bytes.toString() : sent) ? built : sent;
}

let lastAuthority = '';
let lastHost = '';
let lastPort: string | undefined;

function readAuthority(authority: string): void {
  const parts = AUTHORITY.exec(authority.toLowerCase());
  const port = parts?.[2] ? Number(parts[2]) : undefined;
  // A backend that keeps the port in 16 bits would read a larger one as another.
  if (parts === null || (port ?? 0) > 65_535) throw new ProtocolError('the Host header is malformed');
  lastAuthority = authority;
  lastHost = parts[1]!;
  lastPort = port?.toString();
}

/** The lower-case host of a Host header, without its port or a final dot. */
export function hostOf(authority: string): string {
  if (authority !== lastAuthority) readAuthority(authority);
  return lastHost;
}

/** The port that a Host header names, without leading zeros. */
export function portOf(authority: string): string | undefined {
  if (authority !== lastAuthority) readAuthority(authority);
  return lastPort;
}
