import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf, stringOf, valueAt } from '../json.ts';
import { messagesOf, type Protocol, type Reading, textOf, tokensOf } from './protocol.ts';

export function reasoningOf(message: JsonObject): string {
  return stringOf(message.reasoning_content) || stringOf(message.reasoning);
}

export function thoughtSignatureOf(call: JsonObject): string {
  return stringOf(valueAt(call, ['extra_content', 'google', 'thought_signature']));
}

function read({ choices, usage }: JsonObject, field: 'message' | 'delta'): Reading {
  const reading = { usage, text: '', otherOutput: '', callsTool: false, isFinal: isJsonObject(usage) };
  let finishReason: Json | undefined;
  for (const choice of objectsOf(choices)) {
    const message = objectOf(choice[field]);
    reading.text += textOf(message.content ?? choice.text, '');
    reading.otherOutput += reasoningOf(message) + stringOf(message.refusal);
    reading.otherOutput += stringOf(objectOf(message.function_call).arguments);
    finishReason ??= choice.finish_reason;
    for (const call of objectsOf(message.tool_calls)) {
      reading.callsTool = true;
      reading.otherOutput += stringOf(objectOf(call.function).arguments);
    }
  }
  return { ...reading, finishReason };
}

export const openaiChat: Protocol = {
  name: 'openai-chat',
  hasTurns: true,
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
    const details = objectOf(usage.prompt_tokens_details);
    return {
      ...tokensOf(countOf(usage.prompt_tokens), countOf(usage.completion_tokens), countOf(usage.total_tokens)),
      cacheRead: countOf(details.cached_tokens ?? usage.prompt_cache_hit_tokens),
      cacheCreation: countOf(details.cache_creation_input_tokens ?? details.cache_write_tokens),
      reasoning: countOf(objectOf(usage.completion_tokens_details).reasoning_tokens),
    };
  },
  usageOf: ({ prompt, completion, total, cacheRead = 0, reasoning = 0 }) => ({
    prompt_tokens: prompt,
    completion_tokens: completion,
    total_tokens: total,
    ...(cacheRead > 0 && { prompt_tokens_details: { cached_tokens: cacheRead } }),
    ...(reasoning > 0 && { completion_tokens_details: { reasoning_tokens: reasoning } }),
  }),
};
