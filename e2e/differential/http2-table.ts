/** The differences that show only with an HTTP/2 backend. */
import { expect } from 'vitest';
import type { Http2Message } from './ends.ts';
import { HTTP2_HOST } from './proxies.ts';

const ask = (rest = 'TE: trailers\r\n\r\n') =>
  `PUT / HTTP/1.1\r\nHost: ${HTTP2_HOST}:1\r\nConnection: close\r\n${rest}`;
const answer = (status = '200'): Http2Message => ({
  headers: Object.entries({ ':status': status, server: 'app', date: 'Thu, 01 Jan 2026 00:00:00 GMT' }),
  body: 'ok',
});

export const HTTP2_BACKEND_TABLE = [
  {
    name: 'te-trailers',
    request: ask('\r\n'),
    answer: answer(),
    throughSluice: { 'request headers': expect.arrayContaining([['te', 'trailers']]) },
  },
  {
    name: 'http2-length',
    request: ask('TE: trailers\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n'),
    answer: answer(),
    throughSluice: { 'request framing': 'none' },
  },
  { name: 'default-phrase', request: ask(), answer: answer('302'), throughSluice: { reason: 'Found' } },
  {
    name: 'head-length',
    request: ask().replace('PUT', 'HEAD'),
    answer: { headers: [...answer().headers, ['content-length', '2']], body: undefined } as Http2Message,
    throughSluice: { 'response framing': '2' },
  },
];
