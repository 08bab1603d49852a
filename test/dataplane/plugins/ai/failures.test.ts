import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { ConverseCommand, ConverseStreamCommand } from '@aws-sdk/client-bedrock-runtime';
import { describe, expect, test } from 'vitest';
import { writeAwsMessage } from '../../../../dataplane/plugin-kit/ai/answers/aws-events.ts';
import { anthropic, bedrock, ON_BEDROCK, openai } from '../../../support/ai-clients.ts';
import {
  CHAT,
  chunk,
  DONE,
  held,
  json,
  sse,
  startAiProxy,
  startAiRoute,
  startProvider,
  stream,
} from '../../../support/ai-provider.ts';
import { put } from '../../../support/gateway.ts';

const MESSAGE = { ...CHAT, max_tokens: 50 };
const CONVERSE = { modelId: 'm', messages: [{ role: 'user', content: [{ text: 'Hello' }] }] };
const OVERLOADED = sse({ type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } });
const START = sse({ type: 'message_start', message: { content: [], usage: { input_tokens: 1 } } });
const SPARE = [chunk({ role: 'assistant', content: 'spare' }, 'stop'), DONE];

/** Each gives the text of a streamed answer. */
const STREAMS = {
  openai: (gateway, key?) => openai(gateway, key).chat.completions.stream(CHAT).finalContent(),
  anthropic: (gateway, key?) => anthropic(gateway, key).messages.stream(MESSAGE).finalText(),
  async bedrock(gateway, key?) {
    let all = '';
    const { stream: events } = await bedrock(gateway, key).send(new ConverseStreamCommand(CONVERSE));
    for await (const event of events) all += event.contentBlockDelta?.delta.text ?? '';
    return all;
  },
};
const CLIENTS = Object.keys(STREAMS);

async function startPair(answer, fields = {}, config = {}) {
  const [first, spare] = [await startProvider(answer), await startProvider(stream(...SPARE))];
  const instances = [
    { ...first.config, ...fields, name: 'first', weight: 1, priority: 1 },
    { ...spare.config, name: 'spare', weight: 1 },
  ];
  const multi = { instances, fallback_strategy: ['http_429', 'http_5xx'], ...config };
  return { first, spare, ...(await startAiRoute({ 'ai-proxy-multi': multi })) };
}

describe('an error behind status 200', () => {
  const throttled = (out) =>
    out
      .writeHead(200, { 'content-type': 'application/vnd.amazon.eventstream' })
      .end(writeAwsMessage('exception', 'throttlingException', { message: 'Too many tokens' }));

  test.each([
    ['as the first event', stream(OVERLOADED), { provider: 'anthropic' }],
    ['after the opening events', stream(START, sse({ type: 'ping' }), OVERLOADED), { provider: 'anthropic' }],
    ['in a chunk', stream(chunk({ role: 'assistant' }), sse({ error: { code: 502, message: 'down' } })), {}],
    ['when the stream just ends after its opening', stream(START), { provider: 'anthropic' }],
    ['in a whole answer', json({ error: { code: 429, message: 'busy' } }), {}],
    ["as Bedrock's exception", throttled, ON_BEDROCK],
  ])('falls back %s', async (_, answer, fields) => {
    expect(await STREAMS.anthropic(await startPair(answer, fields))).toBe('spare');
  });

  test('falls back also when keep-alives have begun the response', async () => {
    const gateway = await startPair(held(': processing\n\n'));
    const response = await gateway.open();
    gateway.first.calls[0].response.end(sse({ error: { type: 'server_error' } }));
    expect(await text(response)).toBe(`: processing\n\n${SPARE.join('')}`);
  });

  test("does not fall back after output, or for the client's own mistake", async () => {
    const late = await startPair(stream(chunk({ content: 'half' }), sse({ error: { message: 'lost the plot' } })));
    for (const client of CLIENTS) await expect(STREAMS[client](late)).rejects.toThrow('lost the plot');
    const wrong = await startPair(stream(sse({ error: { type: 'invalid_request_error', message: 'too long' } })));
    await expect(STREAMS.openai(wrong)).rejects.toThrow('400 too long');
    expect([...late.spare.calls, ...wrong.spare.calls]).toEqual([]);
  });

  test('becomes a status where there is no fallback', async () => {
    const gateway = await startAiProxy(stream(OVERLOADED), { provider: 'anthropic' });
    await expect(STREAMS.anthropic(gateway)).rejects.toMatchObject({
      status: 529,
      error: { error: { type: 'overloaded_error' } },
    });
  });
});

describe('an instance that asks for a rest', () => {
  test.each([{ 'retry-after': '60' }, { 'retry-after': 'Fri, 01 Jan 2100 00:00:00 GMT' }])(
    'is tried last for that model after %j',
    async (headers) => {
      const gateway = await startPair(json({}, 429, headers));
      for (const model of ['a', 'a', 'a', 'b']) await gateway.post({ ...CHAT, model });
      expect(gateway.first.calls.map(({ body }) => body.model)).toEqual(['a', 'b']);
      await gateway.spare.close();
      expect((await gateway.post({ ...CHAT, model: 'a' })).status).toBe(429);
    },
  );

  test('is tried first again when the time is over', async () => {
    const gateway = await startPair(json({}, 429, { 'retry-after-ms': '50' }));
    await expect.poll(async () => (await gateway.post()) && gateway.first.calls.length).toBe(2);
  });
});

describe('a slow model', () => {
  const open = (gateway, path) =>
    fetch(gateway.url + path, { method: 'POST', body: Buffer.from(JSON.stringify({ ...MESSAGE, stream: true })) });

  test('has its keep-alives passed through a conversion, before and between its output', async () => {
    const gateway = await startAiProxy(held(': waiting\n\n'));
    const reader = (await open(gateway, '/v1/messages')).body.pipeThrough(new TextDecoderStream()).getReader();
    const after = async (event) => gateway.calls[0].response.write(event) && (await reader.read()).value;
    expect((await reader.read()).value).toBe(sse({ type: 'ping' }));
    expect(await after(chunk({ content: 'Hi' }))).toContain('text_delta');
    expect(await after(': waiting\n\n')).toBe(sse({ type: 'ping' }));
    await reader.cancel();
    await expect.poll(() => gateway.calls[0].socket.destroyed).toBe(true);
  });

  test('gets a heartbeat before its head and in mid-stream, between whole events', async () => {
    const gateway = await startAiProxy(() => {}, { heartbeat_interval_ms: 10 });
    const response = (await gateway.open()).setEncoding('utf8');
    let seen = '';
    response.on('data', (piece) => (seen += piece));
    await expect.poll(() => gateway.calls).toHaveLength(1);
    held(SPARE[0], DONE.slice(0, 5))(gateway.calls[0].response);
    await expect.poll(() => seen).toContain(`${SPARE[0]}: keep-alive\n\n`);
    gateway.calls[0].response.end(DONE.slice(5));
    await once(response, 'end');
    expect([seen.startsWith(': keep-alive'), seen.replaceAll(': keep-alive\n\n', '')]).toEqual([true, SPARE.join('')]);
  });

  test.each(CLIENTS)(
    "has heartbeats that %s's library skips, and a failure after them that it shows",
    async (client) => {
      const answers = [stream(...SPARE), json({ error: { message: 'no capacity' } }, 503)];
      const gateway = await startAiProxy((out) => setTimeout(answers.shift(), 40, out), { heartbeat_interval_ms: 10 });
      expect(await STREAMS[client](gateway)).toBe('spare');
      await expect(STREAMS[client](gateway)).rejects.toThrow('no capacity');
      await gateway.variables(1);
      expect(gateway.finished[1].response.status).toBe(200);
    },
  );
});

describe.each(CLIENTS)("%s's library shows", (client) => {
  const consumer = put('consumers', { id: 'c', username: 'c', plugins: { 'key-auth': { key: 'right' } } });
  const keyAuth = { 'key-auth': { fallback_headers: ['Authorization', 'x-api-key'] } };

  test("the refusals of key-auth, in a route or a global rule, and of the guard and the body's limit", async () => {
    const { config } = await startProvider();
    const guard = { 'ai-prompt-guard': { deny_patterns: ['Hello'] } };
    const guarded = await startAiRoute({ ...keyAuth, ...guard, 'ai-proxy': config }, { changes: [consumer] });
    await expect(STREAMS[client](guarded, 'wrong')).rejects.toThrow('Invalid API key in request');
    await expect(STREAMS[client](guarded, 'right')).rejects.toThrow('Request contains prohibited content');
    const changes = [consumer, put('global_rules', { id: 'g', plugins: keyAuth })];
    const global = await startAiRoute({ 'ai-proxy': { ...config, max_req_body_size: 5 } }, { changes });
    await expect(STREAMS[client](global, 'wrong')).rejects.toThrow('Invalid API key in request');
    await expect(STREAMS[client](global, 'right')).rejects.toThrow('Payload Too Large');
  });

  test("a provider's reason, in whatever form it came", async () => {
    const errors = [
      [{ error: { code: 400, message: 'the reason', status: 'INVALID_ARGUMENT' } }],
      { object: 'error', message: 'the reason' },
      { detail: [{ msg: 'the reason' }] },
      { error: 'the reason' },
      { error: { message: 'Provider returned error', metadata: { raw: 'the reason' } } },
    ].slice(0, client === 'openai' ? 4 : 5);
    const gateway = await startAiProxy((out) => json(errors[gateway.calls.length - 1], 400)(out));
    for (const _ of errors) await expect(STREAMS[client](gateway)).rejects.toThrow('the reason');
    const aws = await startAiProxy(
      json({ message: 'the reason' }, 400, { 'x-amzn-errortype': 'ValidationException' }),
      ON_BEDROCK,
    );
    await expect(STREAMS[client](aws)).rejects.toThrow('the reason');
  });
});

test("a spent quota tells when to come back, as each library's own error", async () => {
  const gateway = await startAiProxy(
    undefined,
    {},
    { 'ai-rate-limiting': { limit: 1, time_window: 60, rejected_code: 429 } },
  );
  await gateway.post();
  const error = await STREAMS.openai(gateway).catch((thrown) => thrown);
  expect(error).toMatchObject({
    status: 429,
    type: 'rate_limit_error',
    message: expect.stringContaining('quota is spent'),
  });
  expect(error.headers.get('retry-after')).toMatch(/^(?:[1-5]\d|60)$/);
  await expect(STREAMS.anthropic(gateway)).rejects.toMatchObject({
    error: { type: 'error', error: { type: 'rate_limit_error' } },
  });
  await expect(bedrock(gateway).send(new ConverseCommand(CONVERSE))).rejects.toMatchObject({
    name: 'ThrottlingException',
  });
});
