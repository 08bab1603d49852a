import type { Provider } from './provider.ts';

export const openai: Provider = {
  host: () => 'api.openai.com',
  paths: {
    'openai-chat': '/v1/chat/completions',
    'openai-responses': '/v1/responses',
    'openai-embeddings': '/v1/embeddings',
  },
  limitField: 'max_completion_tokens',
};
