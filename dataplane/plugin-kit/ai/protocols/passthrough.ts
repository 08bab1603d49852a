import { openaiChat } from './openai-chat.ts';
import { openaiResponses } from './openai-responses.ts';
import type { Protocol } from './protocol.ts';

/** Any other JSON, such as a request for an image. Its usage counts if it is in one of OpenAI's two forms. */
export const passthrough: Protocol = {
  name: 'passthrough',
  hasTurns: false,
  matches: () => true,
  messages: () => [],
  decorate: (body) => body,
  limitOutput: (body) => body,
  readAnswer: ({ usage }) => ({ usage }),
  readEvent: ({ usage }) => ({ usage }),
  countTokens: (usage) => ('input_tokens' in usage ? openaiResponses : openaiChat).countTokens(usage),
  usageOf: openaiChat.usageOf,
};
