import { without } from '../json.ts';
import { openaiChat } from './openai-chat.ts';
import { type Protocol, userTextsOf } from './protocol.ts';

/** Text in, text out. Its answers differ from a chat's only in where a choice has its text. */
export const openaiCompletions: Protocol = {
  ...openaiChat,
  name: 'openai-completions',
  hasTurns: false,
  messages: ({ prompt, suffix }) => [...userTextsOf(prompt), ...userTextsOf(suffix)],
  decorate: (body) => body,
  limitOutput: (body, tokens) => ({ ...without(body, 'max_completion_tokens'), max_tokens: tokens }),
};
