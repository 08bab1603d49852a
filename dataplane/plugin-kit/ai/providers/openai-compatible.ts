import { openai } from './openai.ts';
import type { Provider } from './provider.ts';

export const openaiCompatible: Provider = { paths: openai.paths };
