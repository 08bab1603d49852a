import { aimlapi } from './aimlapi.ts';
import { anthropic } from './anthropic.ts';
import { azureOpenai } from './azure-openai.ts';
import { bedrock } from './bedrock.ts';
import { deepseek } from './deepseek.ts';
import { gemini } from './gemini.ts';
import { openaiCompatible } from './openai-compatible.ts';
import { openai } from './openai.ts';
import { openrouter } from './openrouter.ts';
import type { Provider } from './provider.ts';
import { vertexAi } from './vertex-ai.ts';

export const PROVIDERS: Readonly<Record<string, Provider>> = {
  openai,
  deepseek,
  aimlapi,
  anthropic,
  'openai-compatible': openaiCompatible,
  'azure-openai': azureOpenai,
  openrouter,
  gemini,
  'vertex-ai': vertexAi,
  bedrock,
};
