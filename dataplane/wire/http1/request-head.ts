import { headerKey, type HeaderList } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { FieldSection } from './fields.ts';

const ABSOLUTE_TARGET = /^https?:\/\/([^/?]*)(.*)$/i;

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

/** `head` has passed a HeadReader. Throws a ProtocolError for anything that two parsers could read differently. */
export function parseRequestHead(head: string): RequestHead {
  const lineEnd = head.indexOf('\r');
  const methodEnd = head.indexOf(' ');
  const targetEnd = head.indexOf(' ', methodEnd + 1);
  if (methodEnd < 1 || targetEnd <= methodEnd + 1 || targetEnd !== lineEnd - 9) {
    throw new ProtocolError('the request line is malformed');
  }
  const method = methodEnd === 3 && head.startsWith('GET') ? 'GET' : readMethod(head.slice(0, methodEnd));
  const httpVersion = head.startsWith('HTTP/1.1', targetEnd + 1) ? '1.1' : readOldVersion(head, targetEnd + 1);
  const section = new FieldSection(head, lineEnd + 2, 'request', true);
  const modern = httpVersion === '1.1';
  if (modern && section.host === undefined) throw new ProtocolError('the Host header is missing');
  if (!modern && section.chunked) throw new ProtocolError('HTTP/1.0 has no Transfer-Encoding');

  let target = head.slice(methodEnd + 1, targetEnd);
  let authority = section.host ?? '';
  if (!target.startsWith('/')) {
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

function readOldVersion(head: string, start: number): '1.0' {
  const version = head.slice(start, start + 8);
  if (version === 'HTTP/1.0') return '1.0';
  if (/^HTTP\/\d\.\d$/.test(version)) throw new ProtocolError(`${version} is not served`, 505);
  throw new ProtocolError('the request line is malformed');
}

export function readExpectation(expect: string): true {
  if (expect.toLowerCase() === '100-continue') return true;
  throw new ProtocolError('the only expectation met is 100-continue', 417);
}
