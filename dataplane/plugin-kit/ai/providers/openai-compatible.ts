import { openai } from './openai.ts';
import type { Provider } from './provider.ts';

export const openaiCompatible: Provider = { base: '/v1', protocols: openai.protocols };
