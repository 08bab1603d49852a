import type { IncomingHttpHeaders } from 'node:http2';
import { ProtocolError } from '../http1/error.ts';
import { readExpectation, readMethod } from '../http1/request-head.ts';
import type { IncomingRequest } from '../pipeline/downstream.ts';
import { HeaderList } from '../sdk/headers.ts';
import { readFields } from './fields.ts';

const TARGET = /^\/[\x21-\x7e\x80-\xff]*$/;

export interface Http2RequestHead extends IncomingRequest {
  readonly expectsContinue: boolean;
}

/** Gives the request the shape of an HTTP/1.1 one, and throws a ProtocolError for what that would be refused for. */
export function readRequestHead(head: IncomingHttpHeaders, raw: readonly string[], ended: boolean): Http2RequestHead {
  const method = readMethod(head[':method'] ?? '');
  const target = head[':path'] ?? '';
  if (!TARGET.test(target)) throw new ProtocolError('the request target is not a path');

  const sent = readFields(raw, true);
  const hosts = sent.getAll('host');
  const authority = head[':authority'] ?? hosts[0];
  if (authority === undefined) throw new ProtocolError('the request names no host');
  if (hosts.some((host) => host.toLowerCase() !== authority.toLowerCase())) {
    throw new ProtocolError('the Host header differs from :authority');
  }
  sent.delete('host');
  // HTTP/2 may split the cookies over several fields, and Node has joined them again.
  if (head.cookie !== undefined) {
    sent.delete('cookie');
    sent.fields.push('cookie', 'cookie', head.cookie);
  }

  const stated = head['content-length'];
  if (stated !== undefined && !/^\d{1,15}$/.test(stated)) throw new ProtocolError('Content-Length is too large');
  return {
    method,
    target,
    httpVersion: '2.0',
    authority,
    headers: new HeaderList(['host', 'host', authority, ...sent.fields]),
    bodyLength: ended ? 0 : Number(stated ?? -1),
    upgrade: undefined,
    expectsContinue: head.expect !== undefined && readExpectation(head.expect),
  };
}
