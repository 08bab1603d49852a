import { describe, expect, test } from 'vitest';
import { anthropic, openai } from '../../../support/ai-clients.ts';
import { CHAT, chunk, completion, DONE, json, sse, startAiProxy, stream, USAGE } from '../../../support/ai-provider.ts';

const counted = (prompt, output) => ({
  llm_prompt_tokens: prompt,
  llm_completion_tokens: output,
  llm_total_tokens: prompt + output,
});
const MESSAGE = { ...CHAT, max_tokens: 50 };

describe("OpenAI's client", () => {
  test('chats', async () => {
    const gateway = await startAiProxy(undefined, { options: { model: 'chosen' } });
    expect((await openai(gateway).chat.completions.create(CHAT)).choices[0].message.content).toBe('Hi');
    expect(gateway.calls).toMatchObject([
      { url: '/v1/chat/completions', headers: { authorization: 'Bearer own' }, body: { model: 'chosen' } },
    ]);
    expect(await gateway.variables()).toMatchObject({
      ...counted(7, 3),
      request_type: 'ai_chat',
      request_llm_model: 'asked',
      llm_model: 'chosen',
    });
  });

  test('streams a chat, and cannot turn its usage off', async () => {
    const gateway = await startAiProxy(
      stream(
        chunk({ role: 'assistant', content: 'Hé' }),
        chunk({ content: 'llo' }, 'stop'),
        sse({ choices: [], usage: USAGE }),
        DONE,
      ),
    );
    const request = { ...CHAT, stream_options: { include_usage: false } };
    expect(await openai(gateway).chat.completions.stream(request).finalContent()).toBe('Héllo');
    expect(gateway.calls[0].body.stream_options).toEqual({ include_usage: true });
    expect(await gateway.variables()).toMatchObject({ ...counted(7, 3), request_type: 'ai_stream' });
  });

  test('gets a response, whole and streamed', async () => {
    const output = [{ type: 'message', content: [{ type: 'output_text', text: 'Hi' }] }];
    const response = { object: 'response', output, usage: { input_tokens: 4, output_tokens: 2 } };
    const events = [
      { type: 'response.output_text.delta', delta: 'Hi' },
      { type: 'response.completed', response },
    ];
    const gateway = await startAiProxy((out, { body }) =>
      (body.stream ? stream(...events.map(sse)) : json(response))(out),
    );
    const { responses } = openai(gateway);
    expect((await responses.create({ model: 'm', input: 'Hello' })).output_text).toBe('Hi');
    const seen = [];
    for await (const event of await responses.create({ model: 'm', input: 'Hello', stream: true })) seen.push(event);
    expect(seen).toEqual(events);
    expect(gateway.calls[1].url).toBe('/v1/responses');
    expect(gateway.calls[1].body).toEqual({ model: 'm', input: 'Hello', stream: true });
    for (const index of [0, 1]) expect(await gateway.variables(index)).toMatchObject(counted(4, 2));
  });

  test("gets embeddings, also from Vertex AI's own form", async () => {
    const embedding = Buffer.from(Float32Array.of(0.5, -1).buffer).toString('base64');
    const plain = await startAiProxy(json({ data: [{ embedding }], usage: { prompt_tokens: 2 } }));
    const vertex = await startAiProxy(
      json({ predictions: [{ embeddings: { values: [0.5, -1], statistics: { token_count: 2 } } }] }),
      { provider: 'vertex-ai' },
    );
    for (const gateway of [plain, vertex]) {
      expect((await openai(gateway).embeddings.create({ model: 'e', input: 'tide' })).data[0].embedding).toEqual([
        0.5, -1,
      ]);
      expect(await gateway.variables()).toMatchObject(counted(2, 0));
    }
    expect(vertex.calls[0].body).toEqual({ instances: [{ content: 'tide' }] });
  });
});

describe("Anthropic's client", () => {
  test('reaches Anthropic as it is, whole and streamed', async () => {
    const message = {
      type: 'message',
      role: 'assistant',
      content: [],
      usage: { input_tokens: 9, output_tokens: 1, cache_read_input_tokens: 5 },
    };
    const events = [
      { type: 'message_start', message },
      { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
      { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'Hi' } },
      { type: 'content_block_stop', index: 0 },
      { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { input_tokens: null, output_tokens: 6 } },
      { type: 'message_stop' },
    ];
    const gateway = await startAiProxy(
      (out, { body }) => (body.stream ? stream(...events.map(sse)) : json(message))(out),
      {
        provider: 'anthropic',
        auth: { header: { 'x-api-key': 'own' } },
      },
    );
    expect(await anthropic(gateway).messages.create(MESSAGE)).toEqual(message);
    expect(await anthropic(gateway).messages.stream(MESSAGE).finalText()).toBe('Hi');
    expect(gateway.calls[0]).toMatchObject({ url: '/v1/messages', headers: { 'x-api-key': 'own' }, body: MESSAGE });
    expect(await gateway.variables(1)).toMatchObject({ ...counted(14, 6), llm_cache_read_input_tokens: 5 });
  });

  test('uses tools at an OpenAI provider', async () => {
    const name = `tides.${'x'.repeat(70)}`;
    const gateway = await startAiProxy((out, { body }) => {
      const call = { id: 't2', function: { name: body.tools[0].function.name, arguments: '{"port":"Hull"}' } };
      json(completion({ content: null, tool_calls: [call] }))(out);
    });
    const answer = await anthropic(gateway).messages.create({
      ...MESSAGE,
      system: 'Be brief.',
      stop_sequences: ['END'],
      tools: [{ name, input_schema: { type: 'object' } }],
      tool_choice: { type: 'any' },
      messages: [
        {
          role: 'user',
          content: [{ type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'AA==' } }],
        },
        { role: 'assistant', content: [{ type: 'tool_use', id: 't1', name, input: { port: 'Goole' } }] },
        {
          role: 'user',
          content: [
            { type: 'tool_result', tool_use_id: 't1', content: 'noon' },
            { type: 'text', text: 'Hull?' },
          ],
        },
      ],
    });
    const sentName = expect.stringMatching(/^tides_[\w-]{58}$/);
    expect(gateway.calls[0].body).toEqual({
      model: 'asked',
      max_completion_tokens: 50,
      stop: ['END'],
      tools: [{ type: 'function', function: { name: sentName, parameters: { type: 'object' } } }],
      tool_choice: 'required',
      messages: [
        { role: 'system', content: 'Be brief.' },
        { role: 'user', content: [{ type: 'image_url', image_url: { url: 'data:image/png;base64,AA==' } }] },
        {
          role: 'assistant',
          content: null,
          tool_calls: [{ id: 't1', type: 'function', function: { name: sentName, arguments: '{"port":"Goole"}' } }],
        },
        { role: 'tool', tool_call_id: 't1', content: 'noon' },
        { role: 'user', content: 'Hull?' },
      ],
    });
    expect(gateway.calls[0].headers).not.toHaveProperty('x-api-key');
    expect(answer).toMatchObject({
      content: [{ type: 'tool_use', id: 't2', name, input: { port: 'Hull' } }],
      stop_reason: 'tool_use',
      usage: { input_tokens: 7, output_tokens: 3 },
    });
  });

  test('streams thinking, text and two tool calls from an OpenAI provider', async () => {
    const call = (index, id, name, text) => chunk({ tool_calls: [{ index, id, function: { name, arguments: text } }] });
    const gateway = await startAiProxy(
      stream(
        chunk({ reasoning_content: 'Hm' }),
        chunk({ content: 'Looking' }),
        call(0, 'a', 'tide', '{"port":'),
        call(0, undefined, undefined, '"Hull"}'),
        call(1, 'b', 'wind', '{}'),
        chunk({}, 'tool_calls'),
        sse({ choices: [], usage: USAGE }),
        DONE,
      ),
    );
    expect(await anthropic(gateway).messages.stream(MESSAGE).finalMessage()).toMatchObject({
      content: [
        { type: 'thinking', thinking: 'Hm' },
        { type: 'text', text: 'Looking' },
        { type: 'tool_use', id: 'a', name: 'tide', input: { port: 'Hull' } },
        { type: 'tool_use', id: 'b', name: 'wind', input: {} },
      ],
      stop_reason: 'tool_use',
      usage: { input_tokens: 7, output_tokens: 3 },
    });
    expect(await gateway.variables()).toMatchObject({ ...counted(7, 3), llm_has_tool_calls: true });
  });

  test("gets an OpenAI provider's error in its own form", async () => {
    const gateway = await startAiProxy(json({ error: { message: 'slow down' } }, 429));
    await expect(anthropic(gateway).messages.create(MESSAGE)).rejects.toMatchObject({
      status: 429,
      error: { type: 'error', error: { type: 'rate_limit_error', message: 'slow down' } },
    });
  });
});
