import { expect, test } from 'vitest';
import { ON_BEDROCK } from '../../../support/ai-clients.ts';
import { CHAT, chunk, completion, DONE, json, sse, startAiProxy, stream } from '../../../support/ai-provider.ts';
import { closedAddress } from '../../../support/backend.ts';

const LIMIT = 1_000_000;
const FORTY = 'x'.repeat(40);
const ANTHROPIC = { provider: 'anthropic' };
const CACHED = {
  input_tokens: 4,
  cache_read_input_tokens: 150_000,
  cache_creation_input_tokens: 100,
  output_tokens: 6,
};

async function startMetered(answer, config = {}, quota = {}) {
  const rules = [{ key: '$remote_addr', count: LIMIT, time_window: 60 }];
  let isProbe = false;
  const serve = (...call) => (isProbe ? json({}, 400) : answer)(...call);
  const gateway = await startAiProxy(serve, config, { 'ai-rate-limiting': { rules, ...quota } });
  async function charged() {
    await gateway.variables();
    isProbe = true;
    return LIMIT - Number((await gateway.post()).headers['x-ai-1-ratelimit-remaining']);
  }
  return { ...gateway, charged };
}

// The prompt, "Hello", is estimated as 2 tokens.
test.each([
  ["Anthropic's cached tokens", json({ usage: CACHED }), ANTHROPIC, '/v1/messages', 150_110],
  [
    "Anthropic's cached tokens in a stream",
    stream(
      sse({ type: 'message_start', message: { usage: { ...CACHED, output_tokens: 1 } } }),
      sse({ type: 'message_delta', usage: { input_tokens: 0, output_tokens: 6 } }),
    ),
    ANTHROPIC,
    '/v1/messages',
    150_110,
  ],
  [
    "Bedrock's cached tokens",
    json({ usage: { inputTokens: 4, cacheReadInputTokens: 900, outputTokens: 6 } }),
    ON_BEDROCK,
    '/converse',
    910,
  ],
  [
    'reasoning that only the total has',
    json({ usage: { prompt_tokens: 4, completion_tokens: 6, total_tokens: 90 } }),
    {},
    '/',
    90,
  ],
  ['an answer without usage', json(completion({ content: FORTY }, null)), {}, '/', 12],
  [
    'an answer with a usage of zero',
    json(completion({ content: FORTY }, { prompt_tokens: 0, total_tokens: 0 })),
    {},
    '/',
    12,
  ],
  ['a stream without usage', stream(chunk({ reasoning_content: FORTY }), DONE), {}, '/', 12],
  [
    'a stream whose usage is early',
    stream(sse({ choices: [], usage: { prompt_tokens: 5, completion_tokens: 1 } }), chunk({ content: FORTY }), DONE),
    {},
    '/',
    15,
  ],
  ['an answer over its limit', json(completion({ content: FORTY })), { max_response_bytes: 9 }, '/', 2],
  [
    'an API that tells no usage',
    (out) => out.end('sound'),
    { passthrough_paths: ['/v1/audio/*'] },
    '/v1/audio/speech',
    2,
  ],
  ['a refused call', json({ error: { message: 'no' } }, 400), {}, '/', 0],
  ['a stream that is only an error', stream(sse({ type: 'error', error: { type: 'overloaded_error' } })), {}, '/', 0],
])('the charge for %s', async (_, answer, config, path, tokens) => {
  const gateway = await startMetered(answer, config);
  await gateway.post(CHAT, path);
  expect(await gateway.charged()).toBe(tokens);
  expect((await gateway.variables()).llm_total_tokens).toBe(tokens || undefined);
});

test('a provider that cannot be reached costs nothing', async () => {
  const gateway = await startMetered(undefined, { override: { endpoint: `http://${await closedAddress()}` } });
  expect((await gateway.post()).status).toBe(502);
  expect(await gateway.charged()).toBe(0);
});

test('a client that leaves before any answer pays for its prompt', async () => {
  const leaving = new AbortController();
  const gateway = await startMetered(() => leaving.abort());
  await expect(
    fetch(gateway.url, { method: 'POST', body: Buffer.from(JSON.stringify(CHAT)), signal: leaving.signal }),
  ).rejects.toThrow();
  expect(await gateway.charged()).toBe(2);
  expect(await gateway.variables()).toMatchObject({ llm_usage_estimated: true });
});

test('a streamed text completion is capped, asked for its usage, and charged', async () => {
  const answer = stream(
    sse({ choices: [{ text: FORTY }] }),
    sse({ usage: { prompt_tokens: 3, completion_tokens: 20 } }),
    DONE,
  );
  const gateway = await startMetered(answer, { override: { llm_options: { max_tokens: 20 } } });
  await gateway.post({ prompt: 'Once', stream: true, max_tokens: 9000 }, '/v1/completions');
  expect(gateway.calls[0].body).toEqual({
    prompt: 'Once',
    stream: true,
    max_tokens: 20,
    stream_options: { include_usage: true },
  });
  expect(await gateway.charged()).toBe(23);
});

test.each([
  [{}, '/v1/chat/completions', { max_completion_tokens: 9000 }, { max_tokens: 5 }],
  [{}, '/v1/responses', { max_output_tokens: 9000 }, { max_output_tokens: 5 }],
  [ON_BEDROCK, '/v1/messages', { max_tokens: 9000 }, { inferenceConfig: { maxTokens: 5 } }],
])('a limit among the options holds under every name: %#', async (config, path, asked, held) => {
  const gateway = await startAiProxy(undefined, { ...config, options: { max_tokens: 5 } });
  await gateway.post({ ...CHAT, ...asked }, path);
  expect(gateway.calls[0].body).toMatchObject(held);
  expect(gateway.calls[0].text).not.toContain('9000');
});

test.each([
  ['prompt_tokens - prompt_tokens_details.cached_tokens + completion_tokens', 110],
  ['input_tokens + output_tokens', 10],
  ['1 / missing', 150_110],
])("the cost %s of Anthropic's usage is %d", async (cost_expr, cost) => {
  const gateway = await startMetered(json({ usage: CACHED }), ANTHROPIC, { limit_strategy: 'expression', cost_expr });
  await gateway.post(CHAT, '/v1/messages');
  expect(await gateway.charged()).toBe(cost);
});
