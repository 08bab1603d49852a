import { ConverseCommand, ConverseStreamCommand } from '@aws-sdk/client-bedrock-runtime';
import { expect, test } from 'vitest';
import { anthropic, bedrock, ON_BEDROCK, ON_VERTEX, openai } from '../../../support/ai-clients.ts';
import { CALLS, chatModel, converseModel, messagesModel, resultOf, VERDICT } from '../../../support/ai-models.ts';
import { json, startAiProxy, startAiRoute, startProvider } from '../../../support/ai-provider.ts';
import { seeded } from '../../../support/seeded.ts';

const QUESTION = 'When do we sail?';
const SCHEMA = { type: 'object', properties: { port: { type: 'string' } } };
const THINKING = { type: 'enabled', budget_tokens: 1024 };
const CLAUDE = 'claude-sonnet-4-5';

/** Each asks, runs the tools, and asks again, as its library's users do. It gives the last text and its input tokens. */
const LOOPS = {
  async openai(gateway, model, isStreamed) {
    const { completions } = openai(gateway).chat;
    const tools = CALLS.map(({ name }) => ({ type: 'function', function: { name, parameters: SCHEMA } }));
    const messages = [
      { role: 'system', content: 'Be brief.' },
      { role: 'user', content: QUESTION },
    ];
    const request = { model, tools, messages, reasoning_effort: 'low', max_completion_tokens: 4000 };
    const ask = () =>
      isStreamed
        ? completions.stream({ ...request, stream_options: { include_usage: true } }).finalChatCompletion()
        : completions.create(request);
    const [{ message }] = (await ask()).choices;
    messages.push(message);
    for (const { id, function: call } of message.tool_calls) {
      messages.push({ role: 'tool', tool_call_id: id, content: resultOf(call.name, JSON.parse(call.arguments)) });
    }
    const { choices, usage } = await ask();
    expect(choices[0].finish_reason).toBe('stop');
    return [choices[0].message.content, usage.prompt_tokens];
  },

  async anthropic(gateway, model, isStreamed) {
    const client = anthropic(gateway).messages;
    const tools = CALLS.map(({ name }) => ({ name, input_schema: SCHEMA }));
    const messages = [{ role: 'user', content: QUESTION }];
    const request = { model, tools, messages, system: 'Be brief.', thinking: THINKING, max_tokens: 4000 };
    const results = [];
    // An agent runs a tool as soon as its block closes.
    const run = ({ type, id, name, input }) =>
      type === 'tool_use' && results.push({ type: 'tool_result', tool_use_id: id, content: resultOf(name, input) });
    const ask = () =>
      isStreamed ? client.stream(request).on('contentBlock', run).finalMessage() : client.create(request);
    const first = await ask();
    expect(first.stop_reason).toBe('tool_use');
    if (!isStreamed) first.content.forEach(run);
    messages.push({ role: 'assistant', content: first.content }, { role: 'user', content: results });
    const { content, usage } = await ask();
    return [content.at(-1).text, usage.input_tokens + usage.cache_read_input_tokens];
  },

  async bedrock(gateway, modelId, isStreamed) {
    const client = bedrock(gateway);
    const messages = [{ role: 'user', content: [{ text: QUESTION }] }];
    const request = {
      modelId,
      messages,
      system: [{ text: 'Be brief.' }],
      inferenceConfig: { maxTokens: 4000 },
      additionalModelRequestFields: { thinking: THINKING },
      toolConfig: { tools: CALLS.map(({ name }) => ({ toolSpec: { name, inputSchema: { json: SCHEMA } } })) },
    };
    const ask = async () =>
      isStreamed
        ? gather((await client.send(new ConverseStreamCommand(request))).stream)
        : client.send(new ConverseCommand(request));
    const { output, stopReason } = await ask();
    expect(stopReason).toBe('tool_use');
    const results = output.message.content
      .filter(({ toolUse }) => toolUse)
      .map(({ toolUse: { toolUseId, name, input } }) => ({
        toolResult: { toolUseId, content: [{ text: resultOf(name, input) }] },
      }));
    messages.push(output.message, { role: 'user', content: results });
    const { output: last, usage } = await ask();
    return [last.message.content.at(-1).text, usage.inputTokens + usage.cacheReadInputTokens];
  },
};

/** AWS's library leaves it to its user to put a stream together. */
async function gather(stream) {
  const content = [];
  const answer = { output: { message: { role: 'assistant', content } } };
  for await (const { contentBlockStart: start, contentBlockDelta: next, contentBlockStop: stop, ...rest } of stream) {
    Object.assign(answer, rest.messageStop, rest.metadata);
    if (start) content[start.contentBlockIndex] = { toolUse: { ...start.start.toolUse, input: '' } };
    const call = content[(next ?? stop)?.contentBlockIndex]?.toolUse;
    if (call) call.input = stop ? JSON.parse(call.input) : call.input + next.delta.toolUse.input;
    if (!next || call) continue;
    const { text, reasoningContent: thought } = next.delta;
    const part = (content[next.contentBlockIndex] ??= thought
      ? { reasoningContent: { reasoningText: { text: '' } } }
      : { text: '' });
    if (!thought) part.text += text;
    else if (thought.signature) part.reasoningContent.reasoningText.signature = thought.signature;
    else part.reasoningContent.reasoningText.text += thought.text;
  }
  return answer;
}

const chat = (provider) => ({ config: { provider }, model: 'm', mock: (...how) => chatModel(provider, ...how) });
const PROVIDERS = {
  openai: chat('openai'),
  deepseek: chat('deepseek'),
  gemini: chat('gemini'),
  openrouter: chat('openrouter'),
  vertex: { config: ON_VERTEX, model: CLAUDE, mock: messagesModel },
  bedrock: { config: ON_BEDROCK, model: `anthropic.${CLAUDE}-v1:0`, mock: converseModel },
};
const pairs = (left, right) => Object.keys(left).flatMap((one) => Object.keys(right).map((other) => [one, other]));

test.each(pairs(LOOPS, PROVIDERS))("%s's library completes a tool loop at %s", async (client, provider) => {
  const { config, model, mock } = PROVIDERS[provider];
  const { numRuns, seed: first } = seeded(2);
  let seed = first;
  const gateway = await startAiProxy((...call) => mock(seed)(...call), { ...config, streaming_flush_interval_ms: 0 });
  for (; seed < first + numRuns; seed++) expect(await LOOPS[client](gateway, model, true)).toEqual([VERDICT, 30]);
  expect(await LOOPS[client](gateway, model, false)).toEqual([VERDICT, 30]);
  for (const index of gateway.calls.keys()) {
    const counted = { llm_prompt_tokens: 30, llm_completion_tokens: 9, llm_usage_estimated: false };
    expect(await gateway.variables(index)).toMatchObject(counted);
  }
});

test.each([
  ['anthropic', 'deepseek', 'vertex'],
  ['anthropic', 'gemini', 'bedrock'],
  ['anthropic', 'gemini', 'openai'],
  ['anthropic', 'openrouter', 'vertex'],
  ['anthropic', 'vertex', 'deepseek'],
  ['anthropic', 'bedrock', 'gemini'],
  ['openai', 'gemini', 'openai'],
  ['openai', 'deepseek', 'bedrock'],
  ['openai', 'vertex', 'openai'],
  ['openai', 'openai', 'deepseek'],
  ['bedrock', 'deepseek', 'bedrock'],
  ['bedrock', 'gemini', 'vertex'],
])("a loop of %s's library that began at %s ends at %s after a fallback", async (client, before, after) => {
  const once = (response, call) => (first.calls.length > 1 ? json({}, 503) : PROVIDERS[before].mock(1))(response, call);
  const first = await startProvider(once);
  const second = await startProvider(PROVIDERS[after].mock(1, false));
  const instanceOf = (server, name, priority) => {
    const { config, model } = PROVIDERS[name];
    return { ...server.config, ...config, name, priority, weight: 1, model_aliases: { pilot: model } };
  };
  const instances = [instanceOf(first, before, 1), instanceOf(second, after, 0)];
  const gateway = await startAiRoute({ 'ai-proxy-multi': { instances, fallback_strategy: 'http_5xx' } });
  expect(await LOOPS[client](gateway, 'pilot', true)).toEqual([VERDICT, 30]);
  expect(second.calls).toHaveLength(1);
});
