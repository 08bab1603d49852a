import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import * as frame from '../../../../dataplane/wire/http2/frames.ts';
import { encodeField, encodeStatus } from '../../../../dataplane/wire/http2/hpack/encoder.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { seeded } from '../../../support/seeded.ts';

const frameOf = (type, flags, id, payload = '') => frame.frameHead(payload.length, type, flags, id) + payload;
const fields = (block, ends = false, id = 1) =>
  frameOf(frame.HEADERS, frame.END_HEADERS | (ends ? frame.END_STREAM : 0), id, block);
const data = (text, ends = true) => frameOf(frame.DATA, ends ? frame.END_STREAM : 0, 1, text);
const OK = encodeStatus(200);

/** A gateway before an h2c backend that answers each connection's first request with `script.frames`, and closes. */
async function startScripted() {
  const script = { frames: '' };
  const server = createServer((socket) => {
    let received = '';
    socket.on('error', () => {}).write(frameOf(frame.SETTINGS, 0, 0), 'latin1');
    socket.setEncoding('latin1').on('data', (text) => {
      received += text;
      if (received.includes('/scripted') && socket.writable) socket.end(script.frames, 'latin1');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const upstream = { scheme: 'h2c', retries: 0, keepalive_pool: { size: 1, idle_timeout: 60, requests: 1 } };
  const gateway = await startGateway([routeTo(`127.0.0.1:${(server.address() as AddressInfo).port}`, { upstream })]);
  return (frames: string) => {
    script.frames = frames;
    return gateway.request('/scripted').catch(() => undefined);
  };
}

test.each([
  ['no status', fields(encodeField('server', 'x'), true), 'it has no valid status'],
  ['a second status', fields(OK + OK, true), 'a header has no valid name'],
  ['a line break in a value', fields(OK + encodeField('x', 'a\r\nb: c'), true), 'control character'],
  ['a framing header in capitals', fields(OK + encodeField('Transfer-Encoding', 'chunked'), true), 'no valid name'],
  ['a length without its body', fields(OK + encodeField('content-length', '5'), true), 'shorter than Content-Length'],
  ['a body before its head', data('x'), 'its body comes before its head'],
  ['a 101', fields(encodeStatus(101)), 'the status 101'],
  ['a stream of its own', fields(OK, true, 2), 'stream 2 was never opened'],
  ['a push', frameOf(frame.PUSH_PROMISE, frame.END_HEADERS, 1, frame.uint32(2)), 'no place on a stream'],
])('a response with %s gives 502 and the reason', async (_, frames, reason) => {
  const response = await (await startScripted())(frames);
  expect([response.status, response.text]).toEqual([502, expect.stringContaining(reason)]);
});

test.each([
  ['longer than stated', data('abcdef')],
  ['shorter than stated', data('abcd')],
  ['cut by a close', data('abcd', false)],
])('a body that is %s never arrives as a whole one', async (_, body) => {
  const answer = await startScripted();
  const head = fields(OK + encodeField('content-length', '5'));
  expect((await answer(head + data('abcde'))).text).toBe('abcde');
  expect(await answer(head + body)).toBeUndefined();
});

test('any frames from a backend cost only their own request', async () => {
  const answer = await startScripted();
  const payload = fc.oneof(
    fc.constantFrom('', OK, encodeStatus(103), frame.uint32(0), frame.uint32(7), frame.uint32(2 ** 31 - 1)),
    fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes).toString('latin1')),
  );
  const anyFrame = fc
    .tuple(fc.nat(10), fc.constantFrom(0, 1, 4, 5, 8, 0x24), fc.constantFrom(1, 1, 1, 0, 2, 3), payload)
    .map((parts) => frameOf(...parts));
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('', fields(OK)), fc.array(anyFrame, { maxLength: 4 }), async (head, rest) => {
      await answer(head + rest.join(''));
      expect((await answer(fields(OK) + data('whole'))).text).toBe('whole');
    }),
    seeded(60),
  );
});
