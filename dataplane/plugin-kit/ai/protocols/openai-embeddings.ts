import { openaiChat } from './openai-chat.ts';
import { type Protocol, userTextsOf } from './protocol.ts';

export const openaiEmbeddings: Protocol = {
  name: 'openai-embeddings',
  hasTurns: false,
  messages: ({ input }) => userTextsOf(input),
  decorate: (body) => body,
  limitOutput: (body) => body,
  readAnswer: ({ usage }) => ({ usage }),
  readEvent: ({ usage }) => ({ usage }),
  countTokens: openaiChat.countTokens,
  usageOf: openaiChat.usageOf,
};
