import type { Provider } from './provider.ts';

export const openai: Provider = {
  host: () => 'api.openai.com',
  base: '/v1',
  protocols: () => ['openai-chat', 'openai-completions', 'openai-responses', 'openai-embeddings'],
  countsTokens: ['openai-responses'],
  limitField: () => 'max_completion_tokens',
  dialect: {
    maxStopSequences: 4,
    maxCallIdLength: 40,
    earlierReasoning: 'refused',
    hasExtraEffort: true,
    strictNeedsAllProperties: true,
  },
};
