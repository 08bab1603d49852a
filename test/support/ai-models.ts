/**
 * Mock models that call two tools and then answer. Each refuses, with 400, what its provider's documentation says that
 * it refuses. A seed decides how a stream is cut into events and writes, and how the calls interleave.
 */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { writeAwsMessage } from '../../dataplane/plugin-kit/ai/answers/aws-events.ts';
import { chunk, completion, DONE, json, sse } from './ai-provider.ts';

export const THOUGHT = 'Two ports, “two” calls.';
export const CALLS = [
  { name: 'tide', input: { port: 'Hull {"é"} \\', days: [1, 2] } },
  { name: 'wind', input: { port: 'Goole' } },
];
export const resultOf = (name, input) => `${name} at ${input.port}: calm`;
export const VERDICT = 'Sail at noon.';
const SIGNATURE = 'c2lnbmVk+/==';
const DETAILS = [{ type: 'reasoning.encrypted', data: SIGNATURE, index: 0 }];

function randomness(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat(1000)), { seed, numRuns: 512 });
  let at = 0;
  const below = (limit) => numbers[at++ % numbers.length] % limit;
  const cut = (whole, most) => {
    const pieces = [];
    for (let from = 0; from < whole.length;) pieces.push(whole.slice(from, (from += 1 + below(most))));
    return pieces;
  };
  /** Mixes the lists, and keeps the order within each. Each starts before the next does. */
  const interleave = (lists) => {
    const mixed = lists.map((list) => list.shift());
    for (let left; (left = lists.filter(({ length }) => length > 0)).length > 0;)
      mixed.push(left[below(left.length)].shift());
    return mixed;
  };
  async function send(response, type, events) {
    response.writeHead(200, { 'content-type': type });
    for (const piece of cut(Buffer.concat(events.map((event) => Buffer.from(event))), 900)) {
      await new Promise((resolve) => response.write(piece, resolve));
    }
    response.end();
  }
  return { cut, interleave, send };
}

const refusing = (errorOf, serve) => (response, call) => {
  try {
    serve(response, call);
  } catch (error) {
    json(errorOf(error.message), 400)(response);
  }
};

/** `results` are the texts by call id, and `calls` the history's, which may be another provider's. */
function checkResults(calls, results) {
  assert.deepEqual(
    calls.map(({ name, input }) => ({ name, input })),
    CALLS,
  );
  assert.deepEqual(
    results,
    calls.map(({ id, name, input }) => [id, resultOf(name, input)]),
  );
}

const textIn = (content) => (typeof content === 'string' ? content : content.map(({ text }) => text).join(''));

/** `kind` is openai, deepseek, gemini or openrouter. With `isOwn`, the first turn must have been this model's. */
export const chatModel = (kind, seed, isOwn = true) =>
  refusing(
    (message) => ({ error: { message } }),
    (response, { body }) => {
      const { cut, interleave, send } = randomness(seed);
      const earlier = body.messages.find(({ tool_calls: calls }) => calls);
      if (earlier) checkChatHistory(kind, body, earlier, isOwn);
      const calls = (earlier ? [] : CALLS).map(({ name, input }, index) => ({
        id: `functions.${name}:${index}`,
        type: 'function',
        function: { name, arguments: JSON.stringify(input) },
        ...(kind === 'gemini' && index === 0 && { extra_content: { google: { thought_signature: SIGNATURE } } }),
      }));
      const content = earlier ? VERDICT : 'Looking.';
      const reasoning = { deepseek: { reasoning_content: THOUGHT }, openrouter: { reasoning_details: DETAILS } }[kind];
      const usage = { prompt_tokens: 30, completion_tokens: 9, prompt_tokens_details: { cached_tokens: 20 } };
      if (!body.stream)
        return json(completion({ content, ...reasoning, ...(!earlier && { tool_calls: calls }) }, usage))(response);
      const pieces = calls.map(({ function: { name, arguments: text }, ...call }, index) => [
        { index, ...call, function: { name, arguments: '' } },
        ...cut(text, 12).map((piece) => ({ index, function: { arguments: piece } })),
      ]);
      return send(response, 'text/event-stream', [
        chunk({ role: 'assistant', ...reasoning }),
        ': still thinking\n\n',
        ...cut(content, 6).map((piece) => chunk({ content: piece })),
        ...interleave(pieces).map((piece) => chunk({ tool_calls: [piece] })),
        chunk({}, earlier ? 'stop' : 'tool_calls'),
        sse({ id: 'c1', choices: [], usage }),
        DONE,
      ]);
    },
  );

function checkChatHistory(kind, { messages }, earlier, isOwn) {
  const calls = earlier.tool_calls.map(({ id, function: call }) => ({
    id,
    name: call.name,
    input: JSON.parse(call.arguments),
  }));
  const results = messages
    .slice(messages.indexOf(earlier) + 1)
    .map((result) => [result.tool_call_id, textIn(result.content)]);
  checkResults(calls, results);
  const signature = earlier.tool_calls[0].extra_content?.google.thought_signature;
  if (kind === 'gemini') assert.equal(signature, isOwn ? SIGNATURE : 'skip_thought_signature_validator');
  if (kind === 'deepseek') assert.equal(typeof earlier.reasoning_content, 'string');
  if (kind === 'deepseek' && isOwn) assert.equal(earlier.reasoning_content, THOUGHT);
  if (kind === 'openrouter' && isOwn) assert.deepEqual(earlier.reasoning_details, DETAILS);
  if (kind !== 'openai') return;
  assert.deepEqual([signature, earlier.reasoning_content, earlier.thinking_blocks], [undefined, undefined, undefined]);
  for (const { id } of calls) assert.ok(id.length <= 40, 'a tool call id is too long');
}

/** What Anthropic's models ask of a history, wherever they run. `blocks` are those of the assistant's turn. */
function checkClaudeHistory({ thinking, maxTokens, blocks, results, isOwn }) {
  if (thinking) assert.ok(thinking.budget_tokens < maxTokens, 'max_tokens must be greater than the budget');
  if (blocks === undefined) return;
  const thoughts = blocks.filter((block) => 'thinking' in block);
  for (const thought of thoughts) assert.deepEqual([thought.thinking, thought.signature], [THOUGHT, SIGNATURE]);
  if (thinking || isOwn) assert.ok(thinking && blocks[0] === thoughts[0], 'the turn must start with its thinking');
  const calls = blocks.filter((block) => 'input' in block);
  for (const { id } of calls) assert.match(id, /^[\w-]{1,64}$/);
  checkResults(calls, results);
}

export const messagesModel = (seed, isOwn = true) =>
  refusing(
    (message) => ({ type: 'error', error: { type: 'invalid_request_error', message } }),
    (response, { body: { messages, thinking, max_tokens: maxTokens, stream } }) => {
      const { cut, send } = randomness(seed);
      const results = messages[2]?.content.map((result) => [result.tool_use_id, textIn(result.content)]);
      checkClaudeHistory({ thinking, maxTokens, blocks: messages[1]?.content, results, isOwn });
      const content = results
        ? [{ type: 'text', text: VERDICT }]
        : [
            { type: 'thinking', thinking: THOUGHT, signature: SIGNATURE },
            ...CALLS.map((call, index) => ({ type: 'tool_use', id: `toolu_${index}`, ...call })),
          ];
      const usage = { input_tokens: 10, cache_read_input_tokens: 20, output_tokens: 9 };
      const message = { id: 'msg_1', type: 'message', role: 'assistant', model: 'm', content, usage };
      const stop = { stop_reason: results ? 'end_turn' : 'tool_use' };
      if (!stream) return json({ ...message, ...stop })(response);
      const blocks = content.flatMap((block, index) => {
        const [type, field, whole, empty] = {
          text: ['text_delta', 'text', block.text, { text: '' }],
          thinking: ['thinking_delta', 'thinking', block.thinking, { thinking: '', signature: '' }],
          tool_use: ['input_json_delta', 'partial_json', JSON.stringify(block.input), { input: {} }],
        }[block.type];
        const deltas = cut(whole, 12).map((piece) => ({ type, [field]: piece }));
        if (block.signature) deltas.push({ type: 'signature_delta', signature: block.signature });
        return [
          { type: 'content_block_start', index, content_block: { ...block, ...empty } },
          { type: 'ping' },
          ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
          { type: 'content_block_stop', index },
        ];
      });
      const events = [
        { type: 'message_start', message: { ...message, content: [], usage: { ...usage, output_tokens: 1 } } },
        ...blocks,
        { type: 'message_delta', delta: stop, usage: { output_tokens: 9 } },
        { type: 'message_stop' },
      ];
      return send(response, 'text/event-stream', events.map(sse));
    },
  );

export const converseModel = (seed, isOwn = true) =>
  refusing(
    (message) => ({ message }),
    (response, { url, body: { messages, toolConfig, inferenceConfig, additionalModelRequestFields, ...rest } }) => {
      const { cut, send } = randomness(seed);
      assert.deepEqual(Object.keys(rest), ['system']);
      assert.equal(toolConfig.tools.length, CALLS.length);
      const results = messages[2]?.content.map(({ toolResult }) => [toolResult.toolUseId, textIn(toolResult.content)]);
      const blocks = messages[1]?.content.map(({ toolUse, reasoningContent: { reasoningText: thought } = {} }) => ({
        ...(toolUse && { id: toolUse.toolUseId, ...toolUse }),
        ...(thought && { thinking: thought.text, signature: thought.signature }),
      }));
      const thinking = additionalModelRequestFields?.thinking;
      checkClaudeHistory({ thinking, maxTokens: inferenceConfig.maxTokens, blocks, results, isOwn });
      const content = results
        ? [{ text: VERDICT }]
        : [
            { reasoningContent: { reasoningText: { text: THOUGHT, signature: SIGNATURE } } },
            ...CALLS.map((call, index) => ({ toolUse: { toolUseId: `tooluse_${index}`, ...call } })),
          ];
      const usage = { inputTokens: 10, cacheReadInputTokens: 20, outputTokens: 9, totalTokens: 39 };
      const stopReason = results ? 'end_turn' : 'tool_use';
      if (!url.endsWith('-stream'))
        return json({ output: { message: { role: 'assistant', content } }, stopReason, usage })(response);
      const parts = content.flatMap(({ text, toolUse }, contentBlockIndex) => {
        let deltas = [...cut(THOUGHT, 12).map((piece) => ({ text: piece })), { signature: SIGNATURE }].map(
          (reasoningContent) => ({ reasoningContent }),
        );
        if (text) deltas = cut(text, 6).map((piece) => ({ text: piece }));
        if (toolUse) deltas = cut(JSON.stringify(toolUse.input), 12).map((input) => ({ toolUse: { input } }));
        const start = toolUse && { toolUse: { ...toolUse, input: undefined } };
        return [
          ...(start ? [['contentBlockStart', { contentBlockIndex, start }]] : []),
          ...deltas.map((delta) => ['contentBlockDelta', { contentBlockIndex, delta }]),
          ['contentBlockStop', { contentBlockIndex }],
        ];
      });
      const events = [
        ['messageStart', { role: 'assistant' }],
        ...parts,
        ['messageStop', { stopReason }],
        ['metadata', { usage }],
      ];
      const messagesOut = events.map(([name, payload]) => writeAwsMessage('event', name, payload));
      return send(response, 'application/vnd.amazon.eventstream', messagesOut);
    },
  );
