import { countOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { decorateApart, messagesOf, type Protocol, textOf } from './protocol.ts';

export const anthropicMessages: Protocol = {
  name: 'anthropic-messages',
  hasTurns: true,
  matches: (path) => path.endsWith('/v1/messages'),
  messages: (body) => messagesOf(body.system, body.messages),
  decorate: (body, prepend, append) => decorateApart(body, [prepend, append], (text) => ({ type: 'text', text })),
  limitOutput: (body, tokens) => ({ ...body, max_tokens: tokens }),
  readAnswer: ({ usage, content }) => ({
    usage,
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
      isFinal: event.type === 'message_delta',
    };
  },
  countTokens(usage) {
    const prompt = countOf(usage.input_tokens);
    const completion = countOf(usage.output_tokens);
    return {
      prompt,
      completion,
      total: prompt + completion,
      cacheRead: countOf(usage.cache_read_input_tokens),
      cacheCreation: countOf(usage.cache_creation_input_tokens),
    };
  },
  usageOf: ({ prompt, completion }) => ({ input_tokens: prompt, output_tokens: completion }),
};
