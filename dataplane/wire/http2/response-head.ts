import { isHopByHop, looseKey, readContentLength } from '../http1/fields.ts';
import { MAX_RESPONSE_HEAD_BYTES } from '../http1/response-head.ts';
import { HeaderList } from '../message/headers.ts';
import { ProtocolError } from '../message/protocol-error.ts';
import type { Field } from './hpack/field.ts';
import { measureFields } from './request-head.ts';

const STATUS = /^[1-9]\d\d$/;

export interface Http2ResponseHead {
  readonly status: number;
  /** The end-to-end headers. */
  readonly headers: HeaderList;
  /** -1 when absent. */
  readonly contentLength: number;
}

/** Throws a ProtocolError for a head that could not be passed on in HTTP/1.1. */
export function readResponseHead(fields: readonly Field[]): Http2ResponseHead {
  const first = fields[0];
  if (first?.name.text !== ':status' || !STATUS.test(first.value)) throw new ProtocolError('it has no valid status');
  let contentLength = -1;
  for (const { name, value } of fields) {
    if (name.text === 'content-length') contentLength = readContentLength(value, contentLength);
  }
  return { status: Number(first.value), headers: readResponseFields(fields, 1), contentLength };
}

/** The end-to-end ones among a response's headers or trailers, from the one at `start` on. */
export function readResponseFields(fields: readonly Field[], start: number): HeaderList {
  measureFields(fields, MAX_RESPONSE_HEAD_BYTES);
  const list: string[] = [];
  for (let index = start; index < fields.length; index++) {
    const { name, value } = fields[index]!;
    const key = name.kind === 'regular' ? name.text : looseKey(name.text, 'response');
    if (key === undefined || name.text.includes(':')) throw new ProtocolError('a header has no valid name');
    if (!isHopByHop(key)) list.push(key, key, value);
  }
  return new HeaderList(list);
}
