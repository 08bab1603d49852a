/** Random exchanges, in either version of HTTP on either side. */
import fc from 'fast-check';
import type { Http2Message } from './ends.ts';
import type { Header } from './message.ts';
import { HTTP2_HOST } from './proxies.ts';
import { COMMON } from './table.ts';

const textOf = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((all) => all.join(''));

const path = textOf(
  [
    '/',
    '/',
    '/',
    'a',
    'Key',
    '%2F',
    '%2f',
    '%41',
    '%25',
    '%20',
    '%C3%A9',
    '%FF',
    ';v=1',
    ':',
    '@',
    '+',
    '~',
    'x.',
    '|',
    '\xc3\xa9',
  ],
  8,
);
const query = fc.option(textOf(['a', '=', '&', '%26', '+', '?', '/', '//', '..', '[]', '%', '"'], 6));
const value = textOf(['a', 'B', '1', ' ', ',', ';', '=', '"', ':', '\\', '\xe9', '%0A'], 6).map((text) => text.trim());
const headers = (names: string[]) => fc.array(fc.tuple(fc.constantFrom(...names), value), { maxLength: 5 });
const body = fc
  .tuple(fc.constantFrom(0, 1, 7, 300, 9000, 70_000), fc.constantFrom('a', '\r\n0\r\n\r\n', '\0\xff\x80'))
  .map(([size, fill]) => ''.padEnd(size, fill));

export const exchanges = fc.record({
  client: fc.constantFrom('http1', 'http2'),
  backend: fc.constantFrom('http1', 'http1', 'http2'),
  method: fc.constantFrom('GET', 'GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'REPORT'),
  target: fc.tuple(path, query).map(([rest, search]) => `/${rest}${search === null ? '' : `?${search}`}`),
  requestHeaders: headers(['X-A', 'x-a', 'X_B', 'Accept', 'Cache-Control', 'X-Amz-Meta-Key', 'Via', 'Pragma']),
  requestFraming: fc.constantFrom('none', 'length', 'chunks'),
  requestBody: body,
  status: fc.constantFrom(
    '200 OK',
    '200 Fine',
    '201 Created',
    '302 Found',
    '404 Not Found',
    '418 Teapot',
    '429 Slow Down',
  ),
  responseHeaders: headers(['X-A', 'x-a', 'X_B', 'Set-Cookie', 'Link', 'Vary', 'Cache-Control', 'WWW-Authenticate']),
  responseFraming: fc.constantFrom('length', 'chunks', 'close'),
  responseBody: body,
  chunkSize: fc.constantFrom(100, 4096, 100_000),
  responseLineEnd: fc.constantFrom('\r\n', '\r\n', '\n'),
  responsePadding: fc.constantFrom('', '', '  ', ';a=b'),
});

export type Exchange = typeof exchanges extends fc.Arbitrary<infer Value> ? Value : never;

const lines = (list: Header[]) => list.map(([name, text]) => `${name}: ${text}\r\n`).join('');
const lengthOf = (framing: string, text: string): Header[] =>
  framing === 'length' ? [['Content-Length', `${text.length}`]] : [];
const chunkedIf = (framing: string): Header[] => (framing === 'chunks' ? [['Transfer-Encoding', 'chunked']] : []);

function chunks(text: string, size: number, lineEnd = '\r\n', padding = '') {
  let framed = '';
  for (let offset = 0; offset < text.length; offset += size) {
    const piece = text.slice(offset, offset + size);
    framed += piece.length.toString(16) + padding + lineEnd + piece + lineEnd;
  }
  return `${framed}0${lineEnd}${lineEnd}`;
}

export function requestOf(exchange: Exchange): string | Http2Message {
  const { method, target, requestFraming: framing, requestBody } = exchange;
  const host = `${exchange.backend === 'http2' ? HTTP2_HOST : 'app.test'}:30443`;
  const own = [...exchange.requestHeaders, ...lengthOf(framing, requestBody)];
  // Sluice always sends this to an HTTP/2 backend; the table of differences has a test of that.
  if (exchange.backend === 'http2') own.push(['TE', 'trailers']);
  if (exchange.client === 'http2') {
    const pseudo: Header[] = [
      [':method', method],
      [':path', target],
      [':authority', host],
    ];
    return { headers: [...pseudo, ...own], body: framing === 'none' ? undefined : requestBody };
  }
  const head = `${method} ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n${lines([...own, ...chunkedIf(framing)])}\r\n`;
  if (framing === 'none') return head;
  return head + (framing === 'chunks' ? chunks(requestBody, exchange.chunkSize) : requestBody);
}

export function responseOf(exchange: Exchange): string | Http2Message {
  const { status, responseFraming: framing, responseBody, responseLineEnd: lineEnd } = exchange;
  const own = [...exchange.responseHeaders, ...lengthOf(framing, responseBody)];
  const isHead = exchange.method === 'HEAD';
  if (exchange.backend === 'http2') {
    const fixed: Header[] = [
      [':status', status.slice(0, 3)],
      ['server', 'app'],
      ['date', 'Thu, 01 Jan 2026 00:00:00 GMT'],
    ];
    return { headers: [...fixed, ...own], body: isHead ? undefined : responseBody };
  }
  const head = `HTTP/1.1 ${status}\r\n${COMMON}${lines([...own, ...chunkedIf(framing)])}\r\n`.replaceAll(
    '\r\n',
    lineEnd,
  );
  if (isHead) return head;
  return (
    head +
    (framing === 'chunks' ? chunks(responseBody, exchange.chunkSize, lineEnd, exchange.responsePadding) : responseBody)
  );
}

/** The manual's differences that an exchange may show. */
export function differencesOf({ method, requestFraming, backend }: Exchange): string[] {
  const applies = {
    'implied-length': backend === 'http1' && requestFraming === 'none' && method.startsWith('P'),
    'http2-length': backend === 'http2' && requestFraming === 'chunks',
    'head-length': backend === 'http2' && method === 'HEAD',
    'default-phrase': backend === 'http2',
  };
  return Object.entries(applies).flatMap(([name, does]) => (does ? [name] : []));
}
