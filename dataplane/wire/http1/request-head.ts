import { headerKey, type HeaderList, intern } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection } from './fields.ts';
import type { HeadLines } from './head-lines.ts';
import { Vocabulary } from './vocabulary.ts';

const ABSOLUTE_TARGET = /^https?:\/\/([^/?]*)(.*)$/i;
const SPACE = 32;
const SLASH = 47;

const methods = new Vocabulary((text) => intern(readMethod(text)));
const versions = new Vocabulary(readVersion);

export interface RequestHead {
  readonly method: string;
  /** In origin form, even if the client sent an absolute URL. */
  readonly target: string;
  readonly httpVersion: '1.0' | '1.1';
  readonly authority: string;
  readonly headers: HeaderList;
  /** -1 for a chunked body. */
  readonly bodyLength: number;
  readonly keepAlive: boolean;
  readonly expectsContinue: boolean;
  readonly upgrade: string | undefined;
}

/** Throws a ProtocolError for anything that two parsers could read differently. */
export function parseRequestHead(lines: HeadLines): RequestHead {
  const { text, view, start } = lines;
  const lineEnd = lines.ends[0]!;
  let methodEnd = start;
  while (methodEnd < lineEnd && view.getUint8(methodEnd) !== SPACE) methodEnd++;
  const targetEnd = start + text.indexOf(' ', methodEnd + 1 - start);
  if (methodEnd === start || targetEnd <= methodEnd + 1 || targetEnd !== lineEnd - 9) {
    throw new ProtocolError('the request line is malformed');
  }
  const method = methods.get(lines, start, methodEnd);
  const httpVersion = versions.get(lines, targetEnd + 1, lineEnd);
  const section = new FieldSection(lines, 'request', true);
  const modern = httpVersion === '1.1';
  if (modern && section.host === undefined) throw new ProtocolError('the Host header is missing');
  if (!modern && section.chunked) throw new ProtocolError('HTTP/1.0 has no Transfer-Encoding');

  let target = text.slice(methodEnd + 1 - start, targetEnd - start);
  let authority = section.host ?? '';
  if (view.getUint8(methodEnd + 1) !== SLASH) {
    const [, host, rest] = ABSOLUTE_TARGET.exec(target) ?? [];
    if (!host || rest === undefined) throw new ProtocolError('the request target is neither a path nor a URL');
    authority = host;
    target = rest.startsWith('/') ? rest : `/${rest}`;
    section.headers.set('Host', host);
  }

  const bodyLength = section.chunked ? -1 : Math.max(section.contentLength, 0);
  return {
    method,
    target,
    httpVersion,
    authority,
    headers: section.headers,
    bodyLength,
    keepAlive: !section.close && (modern || section.keepAlive),
    expectsContinue: modern && section.expect !== undefined && readExpectation(section.expect),
    upgrade: modern ? section.upgrade : undefined,
  };
}

export function readMethod(method: string): string {
  if (headerKey(method) === undefined) throw new ProtocolError('the method is malformed');
  // A backend that folds case would run "delete" past a rule written for "DELETE".
  if (method !== method.toUpperCase()) throw new ProtocolError('the method is not in upper case');
  if (method === 'CONNECT') throw new ProtocolError('CONNECT is not served', 405);
  return method;
}

function readVersion(version: string): '1.0' | '1.1' {
  if (version === 'HTTP/1.1') return '1.1';
  if (version === 'HTTP/1.0') return '1.0';
  if (/^HTTP\/\d\.\d$/.test(version)) throw new ProtocolError(`${version} is not served`, 505);
  throw new ProtocolError('the request line is malformed');
}

export function readExpectation(expect: string): true {
  if (expect.toLowerCase() === '100-continue') return true;
  throw new ProtocolError('the only expectation met is 100-continue', 417);
}
