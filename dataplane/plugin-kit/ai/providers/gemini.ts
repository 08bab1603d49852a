import type { Provider } from './provider.ts';

export const gemini: Provider = {
  host: () => 'generativelanguage.googleapis.com',
  paths: { 'openai-chat': '/v1beta/openai/chat/completions', 'openai-embeddings': '/v1beta/openai/embeddings' },
  limitField: 'max_completion_tokens',
};
