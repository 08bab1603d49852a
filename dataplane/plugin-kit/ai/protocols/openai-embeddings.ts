import { openaiChat } from './openai-chat.ts';
import type { Protocol } from './protocol.ts';

export const openaiEmbeddings: Protocol = {
  name: 'openai-embeddings',
  hasTurns: false,
  matches: (_path, body) => body.input !== undefined,
  messages: ({ input }) =>
    [input].flat().flatMap((content) => (typeof content === 'string' ? { role: 'user', content } : [])),
  decorate: (body) => body,
  limitOutput: (body) => body,
  readAnswer: ({ usage }) => ({ usage }),
  readEvent: ({ usage }) => ({ usage }),
  countTokens: openaiChat.countTokens,
  usageOf: openaiChat.usageOf,
};
