import { isJsonObject, type JsonObject } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { messagesOf, type Protocol, type Reading, textOf } from './protocol.ts';

export function reasoningOf(message: JsonObject): string {
  return stringOf(message.reasoning_content) || stringOf(message.reasoning);
}

function read({ choices, usage }: JsonObject, field: 'message' | 'delta'): Reading {
  const reading = { usage, text: '', otherOutput: '', callsTool: false, isFinal: isJsonObject(usage) };
  for (const choice of objectsOf(choices)) {
    const message = objectOf(choice[field]);
    reading.text += textOf(message.content, '');
    reading.otherOutput += reasoningOf(message);
    for (const call of objectsOf(message.tool_calls)) {
      reading.callsTool = true;
      reading.otherOutput += stringOf(objectOf(call.function).arguments);
    }
  }
  return reading;
}

export const openaiChat: Protocol = {
  name: 'openai-chat',
  hasTurns: true,
  matches: (_path, body) => Array.isArray(body.messages),
  messages: (body) => messagesOf(undefined, body.messages),
  decorate: (body, prepend, append) => ({ ...body, messages: [...prepend, ...listOf(body.messages), ...append] }),
  // Under either name, the client's own limit could outrank this one.
  limitOutput: ({ max_tokens: _old, max_completion_tokens: _new, ...body }, tokens, field) => ({
    ...body,
    [field]: tokens,
  }),
  readAnswer: (answer) => read(answer, 'message'),
  readEvent: (event) => read(event, 'delta'),
  countTokens(usage) {
    const prompt = countOf(usage.prompt_tokens);
    const completion = countOf(usage.completion_tokens);
    const details = objectOf(usage.prompt_tokens_details);
    return {
      prompt,
      completion,
      total: countOf(usage.total_tokens) || prompt + completion,
      cacheRead: countOf(details.cached_tokens ?? usage.prompt_cache_hit_tokens),
      cacheCreation: countOf(details.cache_creation_input_tokens),
      reasoning: countOf(objectOf(usage.completion_tokens_details).reasoning_tokens),
    };
  },
  usageOf: ({ prompt, completion, total }) => ({
    prompt_tokens: prompt,
    completion_tokens: completion,
    total_tokens: total,
  }),
};
