import type { Provider } from './provider.ts';

export const anthropic: Provider = {
  host: () => 'api.anthropic.com',
  base: '/v1',
  protocols: () => ['anthropic-messages', 'openai-chat'],
  countsTokens: ['anthropic-messages'],
  headers: { 'anthropic-version': '2023-06-01' },
};
