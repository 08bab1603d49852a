import type { Provider } from './provider.ts';

export const deepseek: Provider = {
  host: () => 'api.deepseek.com',
  base: '',
  protocols: () => ['openai-chat'],
  dialect: { maxStopSequences: 16, earlierReasoning: 'required', hasExtraEffort: true, lacksJsonSchema: true },
};
