import { without } from '../json.ts';
import { openai } from './openai.ts';
import type { Provider } from './provider.ts';

export const azureOpenai: Provider = {
  base: '/openai/v1',
  protocols: openai.protocols,
  dialect: openai.dialect,
  // Reasoning models refuse the old name, and API versions from before them the new one.
  limitField({ searchParams }) {
    const version = /^\d{4}-\d\d/.exec(searchParams.get('api-version') ?? '')?.[0];
    return version !== undefined && version < '2024-09' ? 'max_tokens' : 'max_completion_tokens';
  },
  finishBody: (body, url) => (url.pathname.includes('/deployments/') ? without(body, 'model') : body),
};
