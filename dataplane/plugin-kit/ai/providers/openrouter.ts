import { openai } from './openai.ts';
import type { Provider } from './provider.ts';

export const openrouter: Provider = {
  host: () => 'openrouter.ai',
  base: '/api/v1',
  protocols: openai.protocols,
  dialect: { maxStopSequences: 4 },
};
