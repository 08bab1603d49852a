import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CONVERTERS } from '../../../../dataplane/plugin-kit/ai/conversions/index.ts';
import { ON_BEDROCK, ON_VERTEX } from '../../../support/ai-clients.ts';
import { CHAT, startAiProxy } from '../../../support/ai-provider.ts';
import { seeded } from '../../../support/seeded.ts';

const TARGET = { model: 'claude-sonnet-4-5', dialect: {}, limitField: 'max_tokens' };
const convert = (from, to, body) => CONVERTERS[from][to](body, TARGET);
const MESSAGES = 'anthropic-messages';

/** The body that the provider gets. */
async function sent(config, path, fields) {
  const gateway = await startAiProxy(undefined, config);
  await gateway.post({ ...CHAT, ...fields }, path);
  return gateway.calls[0].body;
}

const words = fc.stringMatching(/^[a-zé{}"\\][a-zé{}"\\ ]{0,8}$/);
const input = fc.dictionary(fc.stringMatching(/^[a-z]{1,4}$/), fc.oneof(words, fc.nat(), fc.array(words)));
const text = (value) => ({ type: 'text', text: value });

test.each(['openai-chat', 'bedrock-converse'])('a conversation is the same after a round trip through %s', (other) => {
  const step = fc.record({ said: words, inputs: fc.array(input, { minLength: 1, maxLength: 3 }), result: words });
  const property = fc.property(words, fc.array(step, { maxLength: 3 }), (question, steps) => {
    const turns = steps.flatMap(({ said, inputs, result }, turn) => {
      const calls = inputs.map((given, at) => ({ type: 'tool_use', id: `t${turn}${at}`, name: 'f', input: given }));
      const results = calls.map(({ id }) => ({ type: 'tool_result', tool_use_id: id, content: [text(result)] }));
      return [
        { role: 'assistant', content: [text(said), ...calls] },
        { role: 'user', content: results },
      ];
    });
    const image = { type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'AA==' } };
    const body = {
      model: 'm',
      max_tokens: 9,
      stop_sequences: ['END'],
      system: [text(question)],
      messages: [{ role: 'user', content: [text(question), image] }, ...turns],
      tools: [{ name: 'f', description: 'Finds.', input_schema: { type: 'object' }, strict: true }],
      tool_choice: { type: 'tool', name: 'f' },
      output_config: { format: { type: 'json_schema', schema: { type: 'object' } } },
    };
    expect(convert(other, MESSAGES, convert(MESSAGES, other, body).request).request).toEqual(body);
  });
  fc.assert(property, seeded(40));
});

test('however a provider mixes its calls and text, each block is whole before the next starts', () => {
  const order = fc.infiniteStream(fc.nat(50));
  const property = fc.property(
    fc.array(input, { minLength: 1, maxLength: 4 }),
    order,
    fc.boolean(),
    (inputs, picks, byId) => {
      const pick = (limit) => picks.next().value % limit;
      const lists = inputs.map((given, index) => {
        const own = byId ? { index: 0, id: `c${index}` } : { index };
        const pieces = JSON.stringify(given).match(new RegExp(`.{1,${1 + pick(9)}}`, 'g'));
        const calls = [
          { id: `c${index}`, function: { name: 'f' } },
          ...pieces.map((piece) => ({ function: { arguments: piece } })),
        ];
        return calls.map((call) => ({ tool_calls: [{ ...own, ...call }] }));
      });
      lists.push([{ content: 'a' }, { content: 'b' }]);
      const stream = convert(MESSAGES, 'openai-chat', CHAT).stream();
      const events = [];
      for (let left; (left = lists.filter(({ length }) => length > 0)).length > 0;) {
        events.push(...stream.convert({ choices: [{ delta: left[pick(left.length)].shift() }] }));
      }
      events.push(...stream.end(true));

      const written = {};
      let open;
      for (const { type, index, content_block: block, delta } of events.slice(1, -2)) {
        expect(open?.index).toBe(type === 'content_block_start' ? undefined : index);
        if (block) open = { index, key: block.id ?? 'text' };
        else if (delta) written[open.key] = (written[open.key] ?? '') + (delta.text ?? delta.partial_json);
        else open = undefined;
      }
      const calls = inputs.map((given, index) => [`c${index}`, JSON.stringify(given)]);
      expect([open, written]).toEqual([undefined, { text: 'ab', ...Object.fromEntries(calls) }]);
    },
  );
  fc.assert(property, seeded(100));
});

describe("a coding agent's request", () => {
  const note = 'x-anthropic-billing-header: cc_version=2.1; cch=a1b2c;';
  const system = [text(note), { ...text('Be brief.'), cache_control: { type: 'ephemeral' } }];
  const agent = { model: 'claude-opus-4-6', system, max_tokens: 50 };

  test('has its billing note only for Anthropic, and keeps its cache marks where there are any', async () => {
    const at = (config, fields = {}) => sent(config, '/v1/messages', { ...agent, ...fields });
    expect((await at({ provider: 'anthropic' })).system).toEqual(system);
    expect((await at(ON_VERTEX)).system).toEqual(system.slice(1));
    expect((await at(ON_BEDROCK)).system).toEqual([{ text: 'Be brief.' }, { cachePoint: { type: 'default' } }]);
    expect((await at({})).messages[0].content).toBe('Be brief.');
    expect((await at({}, { system: `${note}\nBe brief.` })).messages[0].content).toBe('Be brief.');
  });

  const closed = { type: 'object', properties: { a: {} }, required: ['a'], additionalProperties: false };
  const format = (schema) => ({ output_config: { format: { type: 'json_schema', schema } } });
  const effort = (level) => ({ thinking: { type: 'adaptive' }, output_config: { effort: level } });
  test.each([
    ['azure-openai', {}, { max_completion_tokens: 50 }],
    ['openai', effort('low'), { reasoning_effort: 'low' }],
    ['gemini', effort('max'), { reasoning_effort: 'high' }],
    ['openai', format(closed), { response_format: { json_schema: { schema: closed, strict: true } } }],
    ['openai', format({ ...closed, required: [] }), { response_format: { json_schema: { strict: false } } }],
    ['deepseek', format(closed), { response_format: { type: 'json_object' } }],
    ['openai', { stop_sequences: [...'abcdef'] }, { stop: [...'abcd'] }],
    ['openai', { metadata: { user_id: 'u'.repeat(150) } }, { user: expect.stringMatching(/^\w{64}$/) }],
  ])('fits %s with %j', async (provider, fields, expected) => {
    expect(await sent({ provider }, '/v1/messages', { ...agent, ...fields })).toMatchObject(expected);
  });

  test('has its thinking cut to fit a cap on output', async () => {
    const thinking = { type: 'enabled', budget_tokens: 30_000 };
    const capped = (max_tokens) =>
      sent({ provider: 'anthropic', override: { llm_options: { max_tokens } } }, '/v1/messages', { thinking });
    expect((await capped(4000)).thinking.budget_tokens).toBe(2000);
    expect(await capped(500)).not.toHaveProperty('thinking');
  });
});

test("an OpenAI client's fields are put as each of Anthropic's models takes them", async () => {
  const at = (model, fields) => sent(ON_VERTEX, '/v1/chat/completions', { model, ...fields });
  expect(await at('claude-haiku-4-5', { temperature: 1.6, top_p: 0.5, stop: ['\n', 'END'] })).toEqual({
    anthropic_version: 'vertex-2023-10-16',
    max_tokens: 4096,
    temperature: 1,
    stop_sequences: ['END'],
    messages: [{ role: 'user', content: [text('Hello')] }],
  });
  expect((await at('claude-sonnet-4@20250514', { reasoning_effort: 'medium' })).thinking.budget_tokens).toBe(8192);
  expect(await at('claude-opus-4-7', { reasoning_effort: 'high' })).toMatchObject({
    thinking: { type: 'adaptive' },
    output_config: { effort: 'high' },
  });
});

test.each([
  [ON_BEDROCK, '/v1/chat/completions', { n: 2 }, 'n must be 1'],
  [{}, '/model/m/converse', { guardrailConfig: {} }, 'only Bedrock can apply guardrailConfig'],
])('what a provider has no form for is refused: %#', async (config, path, fields, reason) => {
  const gateway = await startAiProxy(undefined, config);
  expect(await gateway.post({ ...CHAT, ...fields }, path)).toMatchObject({
    status: 400,
    text: expect.stringContaining(reason),
  });
  expect(gateway.calls).toEqual([]);
});
