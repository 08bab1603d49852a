import type { JsonObject } from '../../../sdk/index.ts';
import { countOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { decorateApart, messagesOf, type Protocol, textOf, tokensOf } from './protocol.ts';

export const isThinking = ({ type }: JsonObject): boolean => type === 'thinking' || type === 'redacted_thinking';

export const anthropicMessages: Protocol = {
  name: 'anthropic-messages',
  hasTurns: true,
  messages: (body) => messagesOf(body.system, body.messages),
  decorate: (body, prepend, append) => decorateApart(body, [prepend, append], (text) => ({ type: 'text', text })),
  limitOutput: (body, tokens) => ({ ...body, max_tokens: tokens }),
  readAnswer: ({ usage, content, stop_reason: finishReason }) => ({
    usage,
    finishReason,
    otherOutput: objectsOf(content)
      .map(({ thinking, input }) => (input ? JSON.stringify(input) : stringOf(thinking)))
      .join(''),
    text: textOf(content, ''),
    callsTool: objectsOf(content).some(({ type }) => type === 'tool_use'),
  }),
  readEvent(event) {
    const delta = objectOf(event.delta);
    return {
      // The first event counts the input, and message_delta the output so far.
      usage: event.usage ?? objectOf(event.message).usage,
      text: stringOf(delta.text),
      otherOutput: stringOf(delta.thinking ?? delta.partial_json),
      callsTool: objectOf(event.content_block).type === 'tool_use',
      isFinal: event.type === 'message_delta' && Boolean(event.usage),
      finishReason: delta.stop_reason,
    };
  },
  // Anthropic counts cached tokens beside the input.
  countTokens(usage) {
    const cacheRead = countOf(usage.cache_read_input_tokens);
    const cacheCreation = countOf(usage.cache_creation_input_tokens);
    return {
      ...tokensOf(countOf(usage.input_tokens) + cacheRead + cacheCreation, countOf(usage.output_tokens), 0),
      cacheRead,
      cacheCreation,
      reasoning: countOf(objectOf(usage.output_tokens_details).thinking_tokens),
    };
  },
  usageOf: ({ prompt, completion, cacheRead = 0, cacheCreation = 0 }) => ({
    input_tokens: Math.max(prompt - cacheRead - cacheCreation, 0),
    output_tokens: completion,
    ...(cacheRead > 0 && { cache_read_input_tokens: cacheRead }),
    ...(cacheCreation > 0 && { cache_creation_input_tokens: cacheCreation }),
  }),
};
