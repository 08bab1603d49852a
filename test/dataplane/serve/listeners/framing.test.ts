import { describe, expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { connect, sendRaw } from '../../../support/client.ts';
import { passTime, stopTimers } from '../../../support/clock.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';

const post = (headers: string, body = '') => `POST / HTTP/1.1\r\nHost: a\r\n${headers}\r\n\r\n${body}`;
const chunked = (body: string) => post('Transfer-Encoding: chunked', body);

describe('a request that could be read two ways is refused, and its connection closed', () => {
  test.each([
    ['length and chunked', post('Content-Length: 5\r\nTransfer-Encoding: chunked', '0\r\n\r\n'), 400],
    ['two lengths', post('Content-Length: 1\r\nContent-Length: 1', 'a'), 400],
    ['a list of lengths', post('Content-Length: 1, 1', 'a'), 400],
    ['a signed length', post('Content-Length: +1', 'a'), 400],
    ['a length past 2^53', post('Content-Length: 99999999999999999999'), 400],
    ['another coding', post('Transfer-Encoding: gzip, chunked', '0\r\n\r\n'), 400],
    ['chunked twice', post('Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked', '0\r\n\r\n'), 400],
    ['chunked in HTTP/1.0', 'POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n', 400],
    ['space before a colon', post('Content-Length : 1', 'a'), 400],
    ['a folded line', post('X-A: 1\r\n Content-Length: 1', 'a'), 400],
    ['a line without a colon', post('X-A\r\nX-B: 1'), 400],
    ['bare LF', 'GET / HTTP/1.1\nHost: a\n\n', 400],
    ['bare CR', post('X-A: 1\rX-B: 2'), 400],
    ['NUL', post('X-A: \0'), 400],
    ['no Host', 'GET / HTTP/1.1\r\n\r\n', 400],
    ['two Hosts', post('Host: b'), 400],
    ['a Host with a path', 'GET / HTTP/1.1\r\nHost: a/b\r\n\r\n', 400],
    ['a space in the target', 'GET /a b HTTP/1.1\r\nHost: a\r\n\r\n', 400],
    ['a relative target', 'GET a HTTP/1.1\r\nHost: a\r\n\r\n', 400],
    ['a lower-case method', 'get / HTTP/1.1\r\nHost: a\r\n\r\n', 400],
    ['a path above the root', 'GET /a/../../b HTTP/1.1\r\nHost: a\r\n\r\n', 400],
    ['a bad escape', 'GET /%zz HTTP/1.1\r\nHost: a\r\n\r\n', 400],
    ['a chunk size that is not hex', chunked('0x1\r\na\r\n0\r\n\r\n'), 400],
    ['a chunk longer than its size', chunked('1\r\nabc\r\n0\r\n\r\n'), 400],
    ['a chunk line ending in bare LF', chunked('1\na\r\n0\r\n\r\n'), 400],
    ['a chunk extension hiding a CR', chunked('1;a="\rb"\r\na\r\n0\r\n\r\n'), 400],
    ['a bad trailer', chunked('0\r\nno colon\r\n\r\n'), 400],
    ['CONNECT', 'CONNECT a:1 HTTP/1.1\r\nHost: a\r\n\r\n', 405],
    ['an unknown expectation', post('Expect: magic'), 417],
    ['an oversized head', post(`X-A: ${'a'.repeat(40_000)}`), 431],
    ['too many headers', post(`${'a:\r\n'.repeat(1024)}b:`), 431],
    ['too many connection options', post(`Connection: ${'a,'.repeat(64)}b`), 400],
    ['HTTP/3.0', 'GET / HTTP/3.0\r\nHost: a\r\n\r\n', 505],
  ])('%s', async (_name, text, status) => {
    const served = [];
    const backend = await startBackend({
      handler: (request, response) => request.resume().on('end', () => response.end(String(served.push(request.url)))),
    });
    const gateway = await startGateway([routeTo(backend.address)]);
    const answer = await sendRaw(gateway.port, `${text}GET /smuggled HTTP/1.1\r\nHost: a\r\n\r\n`);
    expect(answer.match(/^HTTP\/1\.1 \d+/gm)).toEqual([`HTTP/1.1 ${status}`]);
    expect(answer).toContain('Connection: close');
    expect(answer).toMatch(/"error_msg":"\d+ [^:]+: \w/);
    expect(served).toEqual([]);
  });
});

test('a head that trickles in gets 408', async () => {
  stopTimers();
  const gateway = await startGateway([], { headTimeoutMs: 100 });
  const client = await connect(gateway.port);
  client.send('GET / HTTP/1.1\r\nX-A: ');
  while (client.received === '' && !client.socket.destroyed) {
    client.send('a');
    await passTime(10);
  }
  await client.closed;
  expect(client.received).toMatch(/^HTTP\/1.1 408/);
});

test('a body that stalls gets 408', async () => {
  const backend = await startBackend();
  const gateway = await startGateway([routeTo(backend.address)], { clientTimeoutMs: 50 });
  expect(await sendRaw(gateway.port, post('Content-Length: 5', 'ab'))).toMatch(/^HTTP\/1.1 408/);
});

test('an idle connection is closed without a response', async () => {
  const gateway = await startGateway([], { keepAliveTimeoutMs: 50 });
  const answer = await sendRaw(gateway.port, 'GET / HTTP/1.1\r\nHost: a\r\n\r\n');
  expect(answer.match(/^HTTP\/1\.1 \d+/gm)).toEqual(['HTTP/1.1 404']);
});
