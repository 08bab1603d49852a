import type { Provider } from './provider.ts';

export const openrouter: Provider = {
  host: () => 'openrouter.ai',
  paths: {
    'openai-chat': '/api/v1/chat/completions',
    'openai-responses': '/api/v1/responses',
    'openai-embeddings': '/api/v1/embeddings',
  },
};
