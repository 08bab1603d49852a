import type { Provider } from './provider.ts';

export const anthropic: Provider = {
  host: () => 'api.anthropic.com',
  paths: { 'anthropic-messages': '/v1/messages', 'openai-chat': '/v1/chat/completions' },
  headers: { 'anthropic-version': '2023-06-01' },
};
