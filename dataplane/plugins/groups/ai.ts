import type { AnyPlugin } from '../../sdk/index.ts';
import { aiPromptDecorator } from '../ai-prompt-decorator/index.ts';
import { aiPromptGuard } from '../ai-prompt-guard/index.ts';
import { aiPromptTemplate } from '../ai-prompt-template/index.ts';
import { aiProxyMulti } from '../ai-proxy-multi/index.ts';
import { aiProxy } from '../ai-proxy/index.ts';
import { aiRateLimiting } from '../ai-rate-limiting/index.ts';

/** Plugins for requests to language models. */
export const aiPlugins: AnyPlugin[] = [
  aiPromptDecorator,
  aiPromptGuard,
  aiPromptTemplate,
  aiProxy,
  aiProxyMulti,
  aiRateLimiting,
];
