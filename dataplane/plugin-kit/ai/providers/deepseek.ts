import type { Provider } from './provider.ts';

export const deepseek: Provider = {
  host: () => 'api.deepseek.com',
  paths: { 'openai-chat': '/chat/completions' },
};
