import { text } from 'node:stream/consumers';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { metricsText } from '../../../../dataplane/control/metrics-text.ts';
import { compileCostExpression } from '../../../../dataplane/plugins/ai-rate-limiting/cost-expression.ts';
import { collectMetrics } from '../../../../dataplane/sdk/metrics.ts';
import { CHAT, chunk, DONE, held, sse, startAiProxy, startProvider, USAGE } from '../../../support/ai-provider.ts';
import { put } from '../../../support/gateway.ts';
import { refusalOf } from '../../../support/plugin-route.ts';

const REMAINING = 'x-ai-ratelimit-remaining-ai-proxy-openai';

test("a stream's usage and first token reach the metrics and a global logger", async () => {
  const collector = await startProvider();
  const gateway = await startAiProxy(
    held(chunk({ role: 'assistant', content: '' })),
    { logging: { summaries: true, payloads: true } },
    { prometheus: {} },
  );
  await gateway.apply(
    put('global_rules', { id: 'log', plugins: { 'http-logger': { uri: collector.url, batch_max_size: 1 } } }),
  );
  const metric = async (name) => {
    const lines = (await text(metricsText(await collectMetrics()))).split('\n');
    return lines.find((line) => line.startsWith(`apisix_${name}{`) && line.includes(gateway.id));
  };
  const response = (await gateway.open()).resume();
  expect(await metric('llm_active_connections')).toMatch(/ 1$/);
  await delay(40);
  gateway.calls[0].response.write(chunk({ content: 'Hi' }));
  await once(response, 'data');
  await delay(40);
  gateway.calls[0].response.end(chunk({ content: '!' }) + sse({ usage: USAGE }) + DONE);

  await expect.poll(() => collector.calls.length).toBe(1);
  const [entry] = [JSON.parse(collector.calls[0].text)].flat();
  expect(entry).toMatchObject({
    upstream: gateway.provider.address,
    llm_summary: { model: 'asked', prompt_tokens: 7, completion_tokens: 3, total_tokens: 10, stream: true },
    llm_request: { messages: CHAT.messages },
    llm_response: { content: 'Hi!' },
    llm_response_text: { content: 'Hi!' },
  });
  // The empty first event is no token, and the last is not the first.
  expect(entry.llm_summary.duration).toBeGreaterThanOrEqual(35);
  expect(entry.llm_summary.upstream_response_time - entry.llm_summary.duration).toBeGreaterThanOrEqual(35);
  expect(await metric('llm_prompt_tokens')).toMatch(/node="ai-proxy-openai".*llm_model="asked".* 7$/);
  expect(await metric('llm_active_connections')).toMatch(/ 0$/);
});

test.each([
  [{}, 90],
  [{ limit_strategy: 'prompt_tokens' }, 93],
  [{ limit_strategy: 'completion_tokens' }, 97],
  [{ limit_strategy: 'expression', cost_expr: 'prompt_tokens / 2 + completion_tokens * 5' }, 81],
  [{ limit_strategy: 'expression', cost_expr: '-total_tokens' }, 100],
])('a call under %j leaves %d of 100', async (strategy, left) => {
  const gateway = await startAiProxy(
    undefined,
    {},
    { 'ai-rate-limiting': { limit: 100, time_window: 60, ...strategy } },
  );
  expect((await gateway.post()).headers[REMAINING]).toBe('100');
  expect((await gateway.post()).headers[REMAINING]).toBe(String(left));
});

test('a client that leaves before the usage comes is charged an estimate', async () => {
  const gateway = await startAiProxy(
    held(chunk({ content: 'x'.repeat(40) })),
    {},
    { 'ai-rate-limiting': { limit: 100, time_window: 60 } },
  );
  (await gateway.open()).destroy();
  await gateway.variables();
  expect((await gateway.open()).headers[REMAINING]).toBe(String(100 - 10 - 2));
});

test('rules count by key, and a request with no key is not served unless degradation is allowed', async () => {
  const rules = [{ key: '$http_x_team', count: 10, time_window: 60 }];
  const strict = await startAiProxy(undefined, {}, { 'ai-rate-limiting': { rules, rejected_code: 429 } });
  const statuses = [];
  for (const team of ['red', 'red', 'blue', ''])
    statuses.push((await strict.post(CHAT, '/', { 'x-team': team })).status);
  expect(statuses).toEqual([200, 429, 200, 500]);
  const lenient = await startAiProxy(undefined, {}, { 'ai-rate-limiting': { rules, allow_degradation: true } });
  expect((await lenient.post()).status).toBe(200);
});

test.each([
  ['1 + 2 * 3 - 4 - 1', 2],
  ['-2 ^ 2 + 2 ^ 3 ^ 2', 508],
  ['(a + missing + constructor) % 3', 1],
  ['math.max(a, details.cached, 1e1) + ceil(details__cached * .1)', 28],
])('%s is %d', (source, value) => {
  expect(compileCostExpression(source)({ a: 4, details: { cached: 25 } })).toBe(value);
});

test.each(['a +', '(a', 'a b', 'os.exit(1)', 'a; b', '"a"'])('the cost %j is refused', (cost_expr) => {
  expect(
    refusalOf('ai-rate-limiting', { limit: 1, time_window: 1, limit_strategy: 'expression', cost_expr }),
  ).toContain('cost_expr:');
});
