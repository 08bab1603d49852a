import type { Provider } from './provider.ts';

export const aimlapi: Provider = {
  host: () => 'api.aimlapi.com',
  base: '/v1',
  protocols: () => ['openai-chat', 'openai-completions', 'openai-embeddings'],
  dialect: { maxStopSequences: 4 },
};
