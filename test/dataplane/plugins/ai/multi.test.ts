import { describe, expect, test } from 'vitest';
import { CHAT, completion, endless, held, json, startAiRoute, startProvider } from '../../../support/ai-provider.ts';
import { closedAddress } from '../../../support/backend.ts';
import { refusalOf } from '../../../support/plugin-route.ts';

/** Each instance answers with its name, unless it has an `answer`. */
async function startMulti(members, config = {}, plugins = {}) {
  const providers = {};
  const instances = [];
  for (const [name, { answer, ...fields }] of Object.entries(members)) {
    providers[name] = await startProvider(answer ?? json(completion({ content: name })));
    instances.push({ name, weight: 1, ...providers[name].config, ...fields });
  }
  const gateway = await startAiRoute({ 'ai-proxy-multi': { instances, ...config }, ...plugins });
  const ask = async (...request) => {
    const response = await gateway.post(...request);
    return response.status === 200 ? response.json.choices[0].message.content : response.status;
  };
  const askTimes = async (times, ...request) => {
    const answers = [];
    while (answers.length < times) answers.push(await ask(...request));
    return answers;
  };
  return { ...gateway, providers, ask, askTimes };
}

test('the highest priority shares the requests by weight', async () => {
  const gateway = await startMulti({ a: { weight: 3 }, b: {}, off: { weight: 0 }, low: { priority: -1, weight: 9 } });
  expect((await gateway.askTimes(8)).sort().join('')).toBe('aaaaaabb');
});

test('a hash keeps each key on one instance', async () => {
  const gateway = await startMulti(
    { a: {}, b: {} },
    { balancer: { algorithm: 'chash', hash_on: 'header', key: 'x-user' } },
  );
  const pairs = new Set();
  for (const user of 'abcdefgh') pairs.add((await gateway.askTimes(2, CHAT, '/', { 'x-user': user })).join(''));
  expect([...pairs].sort()).toEqual(['aa', 'bb']);
});

test('an instance that does not speak the protocol is passed over', async () => {
  const gateway = await startMulti({ a: { provider: 'deepseek', priority: 1 }, b: {} });
  expect([await gateway.ask(), await gateway.ask({ input: 'x' })]).toEqual(['a', 'b']);
});

describe('fallback', () => {
  const on5xx = { fallback_strategy: 'http_5xx' };
  const slowly = (out) => setTimeout(json({}, 500), 30, out);
  test.each([
    ['is off by default', json({}, 500), {}, 500],
    ['follows 429', json({}, 429), { fallback_strategy: ['http_429'] }, 'spare'],
    ['follows 5xx', json({}, 503), on5xx, 'spare'],
    ['follows only the cases named', json({}, 429), on5xx, 429],
    ['follows a listed status', json({}, 402), { fallback_http_statuses: [402] }, 'spare'],
    ['stops at max_retries', json({}, 500), { ...on5xx, max_retries: 0 }, 500],
    ['does not follow a slow failure', slowly, { ...on5xx, retry_on_failure_within_ms: 10 }, 500],
    ['follows the deadline', held(), { ...on5xx, max_stream_duration_ms: 50 }, 'spare'],
    ['follows the size limit', endless('xxxxxxxx'), { ...on5xx, max_response_bytes: 500 }, 'spare'],
  ])('%s', async (_, answer, config, outcome) => {
    expect(await (await startMulti({ first: { answer, priority: 1 }, spare: {} }, config)).ask()).toBe(outcome);
  });

  test("follows a refused connection, keeps each instance's options apart and ends with the last answer", async () => {
    const override = { endpoint: `http://${await closedAddress()}` };
    const members = { down: { override, priority: 1, options: { seed: 1 } }, busy: { answer: json({}, 503) } };
    const gateway = await startMulti(members, on5xx);
    expect(await gateway.ask()).toBe(503);
    expect(gateway.providers.busy.calls.map(({ body }) => body)).toEqual([CHAT]);
    await gateway.variables();
    expect(gateway.finished[0].attempts.map(({ status }) => status)).toEqual([502, 503]);
  });

  test.each([
    [['rate_limiting'], ['a', 'a', 'b', 503]],
    [[], ['a', 'a', 503, 503]],
  ])('on a spent quota, with %j', async (fallback_strategy, outcomes) => {
    const quota = { limit: 10, time_window: 60, instances: [{ name: 'a', limit: 15, time_window: 60 }] };
    const gateway = await startMulti(
      { a: { priority: 1 }, b: {} },
      { fallback_strategy },
      { 'ai-rate-limiting': quota },
    );
    expect(await gateway.askTimes(4)).toEqual(outcomes);
  });
});

test('probes carry the key, and take a failing instance out', async () => {
  const answer = (out, { url }) => json(completion({ content: 'sick' }), url === '/health' ? 500 : 200)(out);
  const checks = { active: { http_path: '/health', unhealthy: { http_failures: 1 } } };
  const gateway = await startMulti({ sick: { answer, checks, priority: 1 }, well: {} });
  await expect.poll(() => gateway.ask()).toBe('well');
  expect(gateway.providers.sick.calls.find(({ url }) => url === '/health').headers.authorization).toBe('Bearer own');
});

test('the semantic balancer sends a prompt to the nearest examples, or else to the fallback', async () => {
  const vectorOf = (text) => ['code', 'poem', 'tax'].map((word) => (text.includes(word) ? 2 : 0));
  const model = await startProvider((out, { body }) => {
    const data = body.input.map((text, index) => ({ index, embedding: vectorOf(text) })).reverse();
    json({ data }, body.input[0] === 'broken code' ? 500 : 200)(out);
  });
  const embeddings = { provider: 'openai', model: 'e', endpoint: model.url, auth: model.config.auth };
  const gateway = await startMulti(
    { coder: { examples: ['write code'] }, poet: { examples: ['a poem'], threshold: 0.9 }, other: {} },
    {
      balancer: { algorithm: 'semantic' },
      semantic_opts: { embeddings, threshold: 0.5, fallback: 'other', debugging: true },
    },
  );
  const saying = (content) => ({ messages: [{ role: 'user', content }] });
  const prompts = {
    'broken code': 'other',
    'my code': 'coder',
    'one poem': 'poet',
    'tax code': 'coder',
    'tax poem': 'other',
  };
  for (const [prompt, name] of Object.entries(prompts)) expect(await gateway.ask(saying(prompt)), prompt).toBe(name);
  expect((await gateway.post(saying('poem'))).headers).toMatchObject({
    'x-ai-semantic-picked-instance': 'poet',
    'x-ai-semantic-scores': 'poet:1.0000,coder:0.0000',
  });
  expect(model.calls.filter(({ body }) => body.input.length === 2)).toHaveLength(1);
});

const one = { name: 'a', provider: 'openai', weight: 1, auth: {} };
const semantic = (more) => ({
  balancer: { algorithm: 'semantic' },
  semantic_opts: { embeddings: { provider: 'openai', model: 'e', auth: {} }, ...more },
});
test.each([
  [{ instances: [one, one] }, 'instances[1].name'],
  [{ instances: [{ ...one, provider: 'azure-openai' }] }, 'instances[0].override.endpoint'],
  [{ balancer: { algorithm: 'chash' } }, 'balancer.key'],
  [{ balancer: { algorithm: 'semantic' } }, 'semantic_opts'],
  [semantic({}), 'instances[0].examples'],
  [semantic({ fallback: 'b' }), 'semantic_opts.fallback'],
])('bad config %# is refused by its field', (config, field) => {
  expect(refusalOf('ai-proxy-multi', { instances: [one], ...config })).toContain(`${field}:`);
});
