import type { Provider } from './provider.ts';

export const azureOpenai: Provider = {
  paths: {
    'openai-chat': '/openai/v1/chat/completions',
    'openai-responses': '/openai/v1/responses',
    'openai-embeddings': '/openai/v1/embeddings',
  },
  trimBody(body, url) {
    const { model: _model, ...rest } = body;
    return url.pathname.includes('/deployments/') ? rest : body;
  },
};
