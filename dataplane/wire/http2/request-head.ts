import { isHopByHop, MAX_FIELDS, readContentLength } from '../http1/fields.ts';
import { readExpectation, readMethod } from '../http1/request-head.ts';
import { HeaderList } from '../message/headers.ts';
import type { IncomingRequest } from '../message/incoming-request.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import { MalformedError } from './errors.ts';
import type { Field } from './hpack/field.ts';

const TARGET = /^\/[\x21-\x7e\x80-\xff]*$/;

export interface Http2RequestHead extends IncomingRequest {
  readonly expectsContinue: boolean;
}

/** Bytes of names and values. Throws a ProtocolError for fields that HTTP/1.1 would refuse. */
export function measureFields(fields: readonly Field[], maxBytes: number): number {
  if (fields.length > MAX_FIELDS) throw new ProtocolError(`there are over ${MAX_FIELDS} headers`, 431);
  let bytes = 0;
  for (const { name, value, hasControlCharacter } of fields) {
    if (hasControlCharacter) throw new ProtocolError('a header holds a control character');
    bytes += name.text.length + value.length;
  }
  if (bytes > maxBytes) throw new ProtocolError(`the headers are over ${maxBytes} bytes`, 431);
  return bytes;
}

/**
 * Gives measured fields the shape of an HTTP/1.1 request. Throws a ProtocolError for what that would be refused for, and
 * a MalformedError for what HTTP/2 forbids.
 */
export function readRequestHead(fields: readonly Field[], ended: boolean): Http2RequestHead {
  let method: string | undefined, scheme: string | undefined, target: string | undefined, authority: string | undefined;
  let index = 0;
  for (; index < fields.length && fields[index]!.name.kind === 'pseudo'; index++) {
    const { name, value } = fields[index]!;
    if (name.text === ':method' && method === undefined) method = value;
    else if (name.text === ':scheme' && scheme === undefined) scheme = value;
    else if (name.text === ':path' && target === undefined) target = value;
    else if (name.text === ':authority' && authority === undefined) authority = value;
    else throw new MalformedError('a pseudo-header is unknown or repeated');
  }
  if (method !== undefined && method !== 'GET') readMethod(method);
  if (method === undefined || !scheme || !target) throw new MalformedError('a pseudo-header is missing');

  const list = ['host', 'host', ''];
  let cookieAt = 0;
  let length = -1;
  let expectsContinue = false;
  for (; index < fields.length; index++) {
    const { value } = fields[index]!;
    const key = regularKey(fields[index]!);
    if (key === 'host') {
      authority ??= value;
      if (value.toLowerCase() !== authority.toLowerCase())
        throw new ProtocolError('the Host header differs from :authority');
    } else if (key === 'cookie' && cookieAt !== 0) {
      list[cookieAt] += `; ${value}`;
    } else {
      if (key === 'cookie') cookieAt = list.length + 2;
      else if (key === 'content-length') length = readContentLength(value, length);
      else if (key === 'expect') expectsContinue = readExpectation(value);
      list.push(key, key, value);
    }
  }
  if (ended && length > 0) throw new MalformedError('the body is shorter than Content-Length');
  if (!TARGET.test(target)) throw new ProtocolError('the request target is not a path');
  if (authority === undefined) throw new ProtocolError('the request names no host');
  list[2] = authority;
  const headers = new HeaderList(list);
  const bodyLength = ended ? 0 : length;
  return { method, target, httpVersion: '2.0', authority, headers, bodyLength, upgrade: undefined, expectsContinue };
}

/** The end-to-end ones among measured fields. */
export function readTrailers(fields: readonly Field[]): HeaderList {
  const trailers = new HeaderList();
  for (const field of fields) {
    const key = regularKey(field);
    if (!isHopByHop(key)) trailers.fields.push(key, key, field.value);
  }
  return trailers;
}

function regularKey({ name, value }: Field): string {
  if (name.kind !== 'regular') throw new MalformedError('a header has no valid lower-case name, or is out of place');
  if (describesConnection(name.text, value)) throw new MalformedError(`HTTP/2 has no such ${name.text} header`);
  return name.text;
}

function describesConnection(key: string, value: string): boolean {
  switch (key) {
    case 'connection':
    case 'keep-alive':
    case 'proxy-connection':
    case 'transfer-encoding':
    case 'upgrade':
      return true;
    default:
      return key === 'te' && value.toLowerCase() !== 'trailers';
  }
}
