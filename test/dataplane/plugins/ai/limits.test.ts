import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MAX_EVENT_BYTES } from '../../../../dataplane/plugin-kit/ai/answers/framing.ts';
import { CHAT, chunk, DONE, endless, held, startAiProxy, stream } from '../../../support/ai-provider.ts';
import { startBackend } from '../../../support/backend.ts';
import { routeTo } from '../../../support/gateway.ts';
import { refusalOf } from '../../../support/plugin-route.ts';
import { expectAborted, untilStalled } from './aborts.ts';

const WORD = chunk({ content: 'word' });
const STREAMED = { ...CHAT, stream: true };

test.each(['max_stream_duration_ms', 'max_response_bytes'])('%s cannot be 0', (field) => {
  expect(refusalOf('ai-proxy', { provider: 'openai', auth: {}, [field]: 0 })).toContain(field);
});

describe('max_response_bytes', () => {
  test('gives the whole events that fit, and no more', async () => {
    const gateway = await startAiProxy(stream(WORD.repeat(50), DONE), { max_response_bytes: WORD.length * 3 + 20 });
    expect((await gateway.post(STREAMED)).text).toBe(WORD.repeat(3));
    expect(gateway.logs.at(-1).msg).toContain('max_response_bytes exceeded');
  });

  test('lets a stream of exactly that size through, and keeps its connection', async () => {
    const gateway = await startAiProxy(stream(WORD, DONE), { max_response_bytes: (WORD + DONE).length });
    for (let round = 0; round < 2; round++) expect((await gateway.post(STREAMED)).text).toBe(WORD + DONE);
    expect(gateway.provider.connections).toBe(1);
    expect(gateway.logs.filter(({ level }) => level >= 40)).toEqual([]);
  });

  test('holds for a converted stream, which is longer than its source', async () => {
    const gateway = await startAiProxy(held(WORD.repeat(3), DONE), { max_response_bytes: 600 });
    const { text, bytes } = await gateway.post(STREAMED, '/v1/messages');
    expect(bytes.length).toBeLessThanOrEqual(600);
    expect(text).toMatch(/^event: message_start.*\n\n$/s);
    expect(text).not.toContain('message_stop');
    await expectAborted(gateway, 'max_response_bytes');
  });

  const gzipped = { 'content-encoding': 'gzip' };
  test.each([
    ['a first event over it', held(chunk({ content: 'x'.repeat(2000) }))],
    [
      'a Content-Length over it, before any body',
      (out) => out.writeHead(200, { 'content-length': 1001 }).flushHeaders(),
    ],
    ['a chunked body that never ends', endless(' '.repeat(300), 'application/json')],
    ['a body that is over it once unpacked', (out) => out.writeHead(200, gzipped).write(gzipSync(' '.repeat(50_000)))],
  ])('gives 502 for %s', async (_, answer) => {
    const gateway = await startAiProxy(answer, { max_response_bytes: 1000 });
    expect(await gateway.post()).toMatchObject({ status: 502, json: { error_msg: 'max_response_bytes exceeded' } });
    await expectAborted(gateway, 'max_response_bytes');
  });
});

describe('with no limit set', () => {
  test('one endless line is given up', async () => {
    const gateway = await startAiProxy(endless('x'.repeat(65_536)));
    expect((await gateway.post(STREAMED)).status).toBe(502);
    await expectAborted(gateway, 'the size of one event');
    expect(Number(/bytes=(\d+)/.exec(gateway.logs.at(-1).msg)[1])).toBeLessThan(MAX_EVENT_BYTES + 65_536);
  });

  test('a client that does not read stops the provider, and one that leaves closes it', async () => {
    const gateway = await startAiProxy(endless(chunk({ content: 'x'.repeat(100_000) })));
    const response = await gateway.open();
    const { socket } = gateway.calls[0];
    await untilStalled(socket);
    const stalledAt = socket.bytesWritten;
    // What the kernel's buffers of two connections hold.
    expect(stalledAt).toBeLessThan(64 * 1024 * 1024);
    response.resume();
    await expect.poll(() => socket.bytesWritten).toBeGreaterThan(stalledAt);
    response.destroy();
    await expect.poll(() => socket.destroyed).toBe(true);
  });

  test('a client that leaves a silent provider closes it', async () => {
    const gateway = await startAiProxy(held(WORD));
    (await gateway.open()).destroy();
    await expect.poll(() => gateway.calls[0].socket.destroyed).toBe(true);
  });

  test('a fast stream gives way at every turn of the event loop, and other routes are served', async () => {
    const gateway = await startAiProxy(endless(WORD.repeat(2000)));
    await gateway.apply(routeTo((await startBackend()).address, { uri: '/other' }));
    const response = (await gateway.open()).resume();
    const sent = () => response.socket.bytesRead;
    const start = sent();
    for (let turn = 0; turn < 50; turn++) await new Promise(setImmediate);
    expect(sent() - start).toBeLessThan(55 * 17 * 1024);
    expect((await gateway.request('/other')).status).toBe(200);
    await once(response, 'data');
  });

  test('a provider that breaks off breaks the response off', async () => {
    const gateway = await startAiProxy(held(WORD));
    const response = await gateway.open();
    gateway.calls[0].socket.destroy();
    await expect(response.toArray()).rejects.toThrow('aborted');
  });

  test('a provider that never answers gives 504 after the timeout', async () => {
    const gateway = await startAiProxy(() => {}, { timeout: 100 });
    expect((await gateway.post()).status).toBe(504);
  });
});
