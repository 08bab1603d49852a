import { randomUUID } from 'node:crypto';
import net from 'node:net';
import { describe, expect, test } from 'vitest';
import { anthropic, ON_BEDROCK, ON_VERTEX, openai } from '../../../support/ai-clients.ts';
import { CHAT, completion, json, startAiProxy, startAiRoute, startProvider } from '../../../support/ai-provider.ts';
import { startBackend } from '../../../support/backend.ts';
import { put } from '../../../support/gateway.ts';
import { refusalOf } from '../../../support/plugin-route.ts';

/** One URL for two providers, each of which answers with its name and the model that it was asked for. */
async function startPlatform(consumers) {
  const instanceOf = async (name, fields) => {
    const answer = (out, { body }) =>
      json(body ? completion({ content: `${name}:${body.model}` }) : { data: [{ id: 'gpt-a' }, { id: 'whisper' }] })(
        out,
      );
    const { config, calls } = await startProvider(answer);
    return [{ ...config, name, weight: 1, ...fields }, calls];
  };
  const [cloud, calls] = await instanceOf('cloud', { models: ['gpt-*'], model_aliases: { smart: 'gpt-b' } });
  const [local] = await instanceOf('local', { models: ['llama'], model_aliases: { fast: 'llama' } });
  const changes = Object.entries(consumers).map(([key, plugins]) => {
    const id = randomUUID().replaceAll('-', '');
    return put('consumers', { id, username: id, plugins: { 'key-auth': { key }, ...plugins } });
  });
  const plugins = {
    'key-auth': { fallback_headers: ['Authorization', 'x-api-key'] },
    'ai-proxy-multi': { instances: [cloud, local], passthrough_paths: ['/v1/batches'] },
  };
  const gateway = await startAiRoute(plugins, { changes });
  const ask = (key, model, more = {}) =>
    openai(gateway, key)
      .chat.completions.create({ ...CHAT, model, ...more })
      .then(
        ({ choices }) => choices[0].message.content,
        ({ status }) => status,
      );
  const list = async (key) => (await openai(gateway, key).models.list()).data.map(({ id }) => id).sort();
  return { ...gateway, ask, list, calls };
}

test("the body's model chooses the instance, by name, pattern or alias", async () => {
  const gateway = await startPlatform({ all: {} });
  const outcomes = {
    'gpt-a': 'cloud:gpt-a',
    smart: 'cloud:gpt-b',
    llama: 'local:llama',
    fast: 'local:llama',
    constructor: 404,
    '': 400,
  };
  for (const [model, outcome] of Object.entries(outcomes)) expect(await gateway.ask('all', model), model).toBe(outcome);
  expect(await gateway.variables(1)).toMatchObject({ request_llm_model: 'smart', llm_model: 'gpt-b' });
  expect(await gateway.list('all')).toEqual(['fast', 'gpt-a', 'llama', 'smart']);
});

test('each consumer has its key in its library’s header, its models and its budget', async () => {
  const budget = { rules: [{ key: '$consumer_name', count: 20, time_window: 60 }], rejected_code: 429 };
  const gateway = await startPlatform({
    'intern-key': { 'ai-model-restriction': { models: ['fast', 'gpt-*'] }, 'ai-rate-limiting': budget },
    'staff-key': {},
  });
  expect(await gateway.list('intern-key')).toEqual(['fast', 'gpt-a']);
  expect(await gateway.ask('intern-key', 'smart')).toBe(403);
  expect(await gateway.ask('intern-key', 'gpt-a', { models: ['smart'] })).toBe(403);
  expect(await gateway.ask('intern-key', 'gpt-a', { Model: 'smart' })).toBe(400);
  await expect(openai(gateway, 'intern-key').batches.list()).rejects.toMatchObject({ status: 403 });
  const asked = [];
  for (const model of ['fast', 'gpt-a', 'fast']) asked.push(await gateway.ask('intern-key', model));
  expect(asked).toEqual(['local:llama', 'cloud:gpt-a', 429]);

  const both = { authorization: 'Bearer unrelated', 'x-api-key': 'staff-key' };
  expect((await gateway.post({ ...CHAT, model: 'fast' }, '/v1/messages', both)).status).toBe(200);
  const staff = anthropic(gateway, 'staff-key');
  expect((await staff.messages.create({ ...CHAT, model: 'smart', max_tokens: 5 })).content[0].text).toBe('cloud:gpt-b');
  expect(await gateway.ask('nobody', 'fast')).toBe(401);
  expect(JSON.stringify(gateway.calls)).not.toMatch(/-key|unrelated|x-consumer/);
});

test("Anthropic's models on Vertex AI are named in the path", async () => {
  const gateway = await startAiProxy(undefined, ON_VERTEX);
  await gateway.post({ ...CHAT, model: 'claude-x@20260101', stream: true }, '/v1/messages');
  expect(gateway.calls[0].url).toBe(
    '/v1/projects/p/locations/r1/publishers/anthropic/models/claude-x@20260101:streamRawPredict',
  );
  expect(gateway.calls[0].body).toEqual({
    messages: CHAT.messages,
    stream: true,
    anthropic_version: 'vertex-2023-10-16',
  });
});

test('a request that one instance has no form for goes to the next', async () => {
  const [aws, other] = [await startProvider(), await startProvider()];
  const instances = [
    { ...aws.config, ...ON_BEDROCK, name: 'aws', weight: 1, priority: 1 },
    { ...other.config, name: 'other', weight: 1 },
  ];
  const gateway = await startAiRoute({ 'ai-proxy-multi': { instances } });
  expect([(await gateway.post({ ...CHAT, n: 2 })).status, aws.calls.length, other.calls.length]).toEqual([200, 0, 1]);
});

describe('an egress proxy', () => {
  /** It takes every tunnel to the mock provider, whatever name was asked for. */
  async function startProxied(tls, password, ssl_verify = false) {
    const provider = await startProvider(undefined, { tls });
    const proxy = await startBackend();
    const tunnels = [];
    proxy.server.on('connect', ({ url, headers }, socket) => {
      if (headers['proxy-authorization'] !== `Basic ${btoa('gate:p@ss%')}`)
        return socket.end('HTTP/1.1 407 No\r\n\r\n');
      tunnels.push(url);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(net.connect(provider.port, '127.0.0.1').on('error', () => socket.destroy())).pipe(socket);
    });
    const egress_proxy = { url: proxy.url, username: 'gate', password };
    const override = { endpoint: provider.url.replace('127.0.0.1', 'localhost') };
    return {
      provider,
      tunnels,
      ...(await startAiRoute({ 'ai-proxy': { ...provider.config, override, egress_proxy, ssl_verify } })),
    };
  }

  test.each([true, false])('carries calls in one kept tunnel, with TLS %s', async (tls) => {
    const gateway = await startProxied(tls, 'p@ss%');
    for (const _ of [1, 2]) expect((await gateway.post()).status).toBe(200);
    expect([gateway.tunnels, gateway.provider.connections]).toEqual([[`localhost:${gateway.provider.port}`], 1]);
    expect(gateway.provider.calls[0].headers).not.toHaveProperty('proxy-authorization');
  });

  test("is never gone around, and the provider's certificate is still checked", async () => {
    const refused = await startProxied(true, 'wrong');
    expect([(await refused.post()).status, refused.provider.connections]).toEqual([502, 0]);
    expect(JSON.stringify(refused.logs)).toContain('the proxy answered 407');
    const untrusted = await startProxied(true, 'p@ss%', true);
    expect([(await untrusted.post()).status, untrusted.tunnels.length, untrusted.provider.calls]).toEqual([502, 1, []]);
  });
});

test.each([
  [{ models: ['a*b'] }, 'models[0]'],
  [{ model_aliases: { a: 'b' }, options: { model: 'c' } }, 'model_aliases: cannot go with options.model'],
  [{ passthrough_paths: ['v1/files'] }, 'passthrough_paths[0]'],
  [{ auth: { workload_identity: 'aws' } }, 'auth.workload_identity: cannot be aws'],
  [{ egress_proxy: { url: 'socks5://proxy.example' } }, 'egress_proxy.url'],
])('%j is refused', (config, reason) => {
  expect(refusalOf('ai-proxy', { provider: 'openai', auth: {}, ...config })).toContain(reason);
});
