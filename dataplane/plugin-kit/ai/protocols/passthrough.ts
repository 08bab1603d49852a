import type { JsonObject } from '../../../sdk/index.ts';
import { objectOf, stringOf } from '../json.ts';
import { anthropicMessages } from './anthropic-messages.ts';
import { openaiChat } from './openai-chat.ts';
import { openaiResponses } from './openai-responses.ts';
import type { Protocol, Reading } from './protocol.ts';

function read(answer: JsonObject): Reading {
  const chat = openaiChat.readEvent(answer);
  const usage = answer.usage ?? objectOf(answer.response ?? answer.message).usage;
  const text = stringOf(answer.delta ?? answer.text) || stringOf(objectOf(answer.delta).text);
  return { usage, otherOutput: text + chat.text, isFinal: Boolean(answer.usage) };
}

/** Any other API, such as that for images. Its usage counts if it is in OpenAI's or Anthropic's form. */
export const passthrough: Protocol = {
  name: 'passthrough',
  hasTurns: false,
  messages: (body) => [...openaiChat.messages(body), ...openaiResponses.messages(body)],
  decorate: (body) => body,
  limitOutput: (body) => body,
  readAnswer: read,
  readEvent: read,
  countTokens(usage) {
    if (!('input_tokens' in usage)) return openaiChat.countTokens(usage);
    return ('total_tokens' in usage ? openaiResponses : anthropicMessages).countTokens(usage);
  },
  usageOf: openaiChat.usageOf,
};
