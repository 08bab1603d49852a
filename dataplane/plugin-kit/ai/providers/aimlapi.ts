import type { Provider } from './provider.ts';

export const aimlapi: Provider = {
  host: () => 'api.aimlapi.com',
  paths: { 'openai-chat': '/v1/chat/completions', 'openai-embeddings': '/v1/embeddings' },
};
