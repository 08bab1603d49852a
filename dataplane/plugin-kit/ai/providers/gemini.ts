import type { Provider } from './provider.ts';

export const gemini: Provider = {
  host: () => 'generativelanguage.googleapis.com',
  base: '/v1beta/openai',
  protocols: () => ['openai-chat', 'openai-embeddings'],
  limitField: () => 'max_completion_tokens',
  dialect: { maxStopSequences: 5, earlierReasoning: 'refused', signsToolCalls: true },
};
