import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { beforeEach, describe, expect, test } from 'vitest';
import { CHAT, chunk, endless, held, startAiProxy } from '../../../support/ai-provider.ts';
import { passTime, stopTimers } from '../../../support/clock.ts';
import { expectAborted, untilStalled } from './aborts.ts';

const WORD = chunk({ content: 'word' });
const limit = { max_stream_duration_ms: 400 };

// undici keeps its first timer for good, so tests that need its timeouts cannot share this file.
beforeEach(stopTimers);

describe('max_stream_duration_ms', () => {
  test.each([
    ['never stops', endless(WORD), 100_000],
    ['falls silent', held(WORD), 0],
  ])('ends a stream that %s, after a whole event and without a terminator', async (_, answer, bytesMidway) => {
    const gateway = await startAiProxy(answer, limit);
    const response = await gateway.open();
    const reading = text(response);
    await passTime(200);
    // What comes midway must not move the deadline.
    const { socket } = response;
    const wanted = socket.bytesRead + bytesMidway;
    while (socket.bytesRead < wanted) await once(socket, 'data');
    const [body] = await Promise.all([reading, passTime(200)]);
    expect([response.statusCode, body.startsWith(WORD), body.replaceAll(WORD, '')]).toEqual([200, true, '']);
    await expectAborted(gateway, 'max_stream_duration_ms');
  });

  test.each([
    ['sends no head', () => {}, '/'],
    ['sends only what the conversion skips', held(': waiting\n\n'), '/v1/messages'],
  ])('gives 504 when the provider %s', async (_, answer, path) => {
    const gateway = await startAiProxy(answer, limit);
    const response = gateway.post({ ...CHAT, stream: true }, path);
    await once(gateway.provider.server, 'request');
    await passTime(400);
    expect((await response).status).toBe(504);
    await expectAborted(gateway, 'max_stream_duration_ms');
  });

  test('closes the provider while the client is not reading', async () => {
    const gateway = await startAiProxy(endless(chunk({ content: 'x'.repeat(100_000) })), limit);
    await gateway.open();
    await untilStalled(gateway.calls[0].socket);
    await passTime(400);
    await expectAborted(gateway, 'max_stream_duration_ms');
  });
});
