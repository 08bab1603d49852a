import { CountTokensCommand } from '@aws-sdk/client-bedrock-runtime';
import { toFile } from 'openai';
import { describe, expect, test } from 'vitest';
import { anthropic, bedrock, ON_BEDROCK, ON_VERTEX, openai } from '../../../support/ai-clients.ts';
import { CHAT, json, startAiProxy, startAiRoute, startProvider } from '../../../support/ai-provider.ts';
import { put } from '../../../support/gateway.ts';

const INPUT = { model: 'm', input: 'x' };
const urls = ({ calls }) => calls.map(({ method, url }) => `${method} ${url}`);
const ids = async (list) => (await list).data.map(({ id }) => id);

test('a known path keeps its meaning under any base path, whatever its body has', async () => {
  const gateway = await startAiProxy(undefined, { provider: 'openrouter' });
  const endings = ['/chat/completions', '/completions', '/responses', '/embeddings'];
  for (const base of ['/v1', '/team/a', '/files/openai/v1']) {
    for (const ending of endings) await gateway.post({ ...CHAT, ...INPUT, prompt: 'x' }, base + ending);
    expect(gateway.calls.splice(0).map(({ url }) => url)).toEqual(endings.map((ending) => `/api/v1${ending}`));
  }
});

test.each([
  ['/llm/v1', '/v1/embeddings', '/llm/v1/embeddings'],
  ['/llm/v1/chat/completions', '/v1/responses', '/llm/v1/responses'],
  ['/openai/deployments/d/chat/completions?api-version=2', '/v1/responses', '/openai/responses?api-version=2'],
  ['/ask', '/v1/embeddings', '/ask'],
])('with the endpoint %s, %s goes to %s', async (own, path, url) => {
  const provider = await startProvider();
  const gateway = await startAiRoute({
    'ai-proxy': { ...provider.config, override: { endpoint: provider.url + own } },
  });
  await gateway.post(INPUT, path);
  expect(provider.calls[0].url).toBe(url);
});

describe("the provider's other APIs", () => {
  const others = ['/v1/moderations', '/a/audio/speech', '/v1/responses/compact', '/v1/messages/batches', '/v1/files'];

  test('are not offered by a route for a prefix', async () => {
    const gateway = await startAiProxy();
    for (const path of others) expect((await gateway.post({ ...CHAT, ...INPUT }, path)).status, path).toBe(404);
    expect((await gateway.post({ prompt: 'x' }, '/v2/unheard-of')).status).toBe(404);
    await expect(openai(gateway).files.list()).rejects.toThrow('404 this route does not offer GET /v1/files');
    expect(gateway.calls).toEqual([]);
  });

  test('are offered by a route for exactly one', async () => {
    const provider = await startProvider();
    const route = put('routes', { id: 'exact', uri: '/a/v1/moderations', plugins: { 'ai-proxy': provider.config } });
    await (await startAiRoute({}, { changes: [route] })).post(INPUT, '/a/v1/moderations');
    expect(urls(provider)).toEqual(['POST /v1/moderations']);
  });

  test('pass where they are listed, with uploads and without a body, and without the caller’s key', async () => {
    const provider = await startProvider(json({ text: 'Ahoy', data: [] }));
    const listed = ['/v1/audio/*', '/v1/files*', '/v1/responses/*'];
    const plugins = {
      'key-auth': { header: 'X-Pass', query: 'pass' },
      'ai-proxy': { ...provider.config, passthrough_paths: listed },
    };
    const consumer = put('consumers', { id: 'c', username: 'c', plugins: { 'key-auth': { key: 'private' } } });
    const gateway = await startAiRoute(plugins, { changes: [consumer] });
    const client = openai({ url: `${gateway.url}/team` }).withOptions({ defaultHeaders: { 'X-Pass': 'private' } });
    const file = await toFile(Buffer.from('sound bytes'), 'a.wav');
    expect((await client.audio.transcriptions.create({ model: 'ear', file })).text).toBe('Ahoy');
    await client.files.list({ limit: 2 });
    await client.files.delete('f1');
    await client.responses.cancel('r1');
    await gateway.request('/v1/files?pass=private');
    expect((await gateway.request('/v1/files/..%2Fbatches?pass=private')).status).toBeGreaterThanOrEqual(400);
    expect(urls(provider)).toEqual([
      'POST /v1/audio/transcriptions',
      'GET /v1/files?limit=2',
      'DELETE /v1/files/f1',
      'POST /v1/responses/r1/cancel',
      'GET /v1/files',
    ]);
    expect(provider.calls[0]).toMatchObject({
      headers: { authorization: 'Bearer own', 'content-type': expect.stringContaining('boundary=') },
      text: expect.stringContaining('sound bytes'),
    });
    expect(JSON.stringify(provider.calls)).not.toContain('private');
    expect(await gateway.variables()).toMatchObject({ llm_model: 'ear' });
  });

  test('are still read by the guard', async () => {
    const guard = { 'ai-prompt-guard': { deny_patterns: ['bad'], fail_mode: 'error' } };
    const gateway = await startAiProxy(undefined, { passthrough_paths: ['/v1/audio/*'], models: ['m'] }, guard);
    expect((await gateway.post({ ...INPUT, input: 'bad' }, '/v1/audio/speech')).status).toBe(400);
    expect((await gateway.post(INPUT, '/v1/audio/speech')).status).toBe(200);
    expect(await ids(openai(gateway).models.list())).toEqual(['m']);
  });
});

describe('a count of tokens', () => {
  const counted = json({ input_tokens: 77, inputTokens: 77 });
  const quota = { 'ai-rate-limiting': { limit: 1, time_window: 60 } };
  const vertexPath = '/v1/projects/p/locations/r1/publishers/anthropic/models/count-tokens:rawPredict';

  test.each([
    [{ provider: 'anthropic' }, '/v1/messages/count_tokens', {}],
    [ON_VERTEX, vertexPath, { anthropic_version: 'vertex-2023-10-16' }],
  ])('is asked of a provider that can count, and is free: %#', async (config, url, added) => {
    const options = { model: 'claude-x', max_tokens: 5 };
    const gateway = await startAiProxy(counted, { ...config, options }, quota);
    for (const _ of [1, 2]) expect((await anthropic(gateway).messages.countTokens(CHAT)).input_tokens).toBe(77);
    expect([gateway.calls[0].url, gateway.calls[0].body]).toEqual([url, { ...CHAT, model: 'claude-x', ...added }]);
    expect((await gateway.variables()).llm_total_tokens).toBeUndefined();
  });

  test('is asked of OpenAI and Bedrock for their own libraries', async () => {
    const gateway = await startAiProxy(counted);
    expect((await openai(gateway).responses.inputTokens.count(INPUT)).input_tokens).toBe(77);
    const aws = await startAiProxy(counted, ON_BEDROCK);
    const command = new CountTokensCommand({ modelId: 'a.b:0', input: { converse: { messages: [] } } });
    expect((await bedrock(aws).send(command)).inputTokens).toBe(77);
    expect([...urls(gateway), ...urls(aws)]).toEqual([
      'POST /v1/responses/input_tokens',
      'POST /model/a.b%3A0/count-tokens',
    ]);
  });

  test.each([{}, ON_BEDROCK])('is estimated, and calls no model, for any other: %#', async (config) => {
    const gateway = await startAiProxy(undefined, config);
    const messages = [{ role: 'user', content: 'word'.repeat(100) }];
    expect(await anthropic(gateway).messages.countTokens({ model: 'm', messages })).toEqual({ input_tokens: 100 });
    expect(gateway.calls).toEqual([]);
  });
});

describe('the list of models', () => {
  test("is the provider's when the config names none, in each client's form", async () => {
    const gateway = await startAiProxy(json({ data: [{ id: 'org/a', created: 60 }, { id: 'b' }] }));
    expect(await ids(openai(gateway).models.list())).toEqual(['org/a', 'b']);
    expect(await anthropic(gateway).models.retrieve('org/a')).toMatchObject({
      type: 'model',
      display_name: 'org/a',
      created_at: '1970-01-01T00:01:00.000Z',
    });
    await expect(openai(gateway).models.retrieve('c')).rejects.toMatchObject({ status: 404, code: 'model_not_found' });
    expect(new Set(urls(gateway))).toEqual(new Set(['GET /v1/models']));
  });

  test('is the model that the config fixes, without a call', async () => {
    const gateway = await startAiProxy(undefined, { options: { model: 'only' } });
    expect(await ids(anthropic(gateway).models.list())).toEqual(['only']);
    expect(gateway.calls).toEqual([]);
  });
});

describe('headers', () => {
  const headers = {
    origin: 'https://app.example',
    referer: 'https://app.example/a',
    'sec-fetch-mode': 'cors',
    'x-stainless-os': 'Linux',
    'anthropic-beta': 'b',
    'x-session': 's',
    'x-other': 'o',
  };
  const always = ['accept-encoding', 'authorization', 'connection', 'content-length', 'content-type', 'host'];
  test.each([
    [{ provider: 'anthropic' }, ['anthropic-beta', 'anthropic-version', 'x-other', 'x-session']],
    [{}, ['x-other', 'x-session']],
    [{ forward_headers: ['X-Sess*', 'cookie'] }, ['x-session']],
  ])('that reach the provider with %j', async (config, names) => {
    const gateway = await startAiProxy(undefined, config);
    await gateway.post(CHAT, '/v1/messages', { ...headers, cookie: 'a=b' });
    expect(Object.keys(gateway.calls[0].headers).sort()).toEqual([...always, ...names].sort());
  });
});
