/** Where a call goes: the provider's usual path, or one that fits the endpoint that the config names. */
import type { Exchange } from '../../sdk/index.ts';
import type { ProtocolName } from './protocols/protocol.ts';
import type { PathContext, Provider } from './providers/provider.ts';
import type { AiRequest } from './request.ts';

const ENDINGS: Partial<Record<ProtocolName, string>> = {
  'openai-chat': '/chat/completions',
  'openai-completions': '/completions',
  'openai-responses': '/responses',
  'openai-embeddings': '/embeddings',
  'anthropic-messages': '/messages',
};
/** An endpoint that names one API, or ends as a client library's base URL does, tells where the others are. */
const ONE_API = /^(.*?)\/(?:chat\/completions|responses|embeddings|(?<=\/v1\/)(?:completions|messages))\/?$/;
const BASE_URL = /^(.*\/(?:v\d+[a-z\d]*|openai))\/?$/;

export class ProviderPaths {
  readonly #provider: Provider;
  /** The path of the configured endpoint, if it has one. */
  readonly #own: string | undefined;
  /** What comes before `/chat/completions` and its like; undefined where that is not known. */
  readonly #base: string | undefined;

  constructor(provider: Provider, { pathname }: URL) {
    this.#provider = provider;
    this.#own = pathname === '/' ? undefined : pathname;
    this.#base = this.#own === undefined ? provider.base : (ONE_API.exec(pathname) ?? BASE_URL.exec(pathname))?.[1];
  }

  /** For a call to a model, in `context.protocol`. */
  infer(context: PathContext): string {
    const special = this.#provider.pathOf?.(context, this.#own);
    if (special !== undefined) return special;
    return this.#base === undefined ? (this.#own ?? '/') : this.#underBase(ENDINGS[context.protocol]!);
  }

  /** Undefined where the provider cannot count, or the endpoint does not tell where it would. */
  countTokens(context: PathContext, { apiPath }: AiRequest): string | undefined {
    if (!this.#provider.countsTokens?.includes(context.protocol)) return undefined;
    if (this.#provider.pathOf === undefined) return this.#base === undefined ? undefined : this.#underBase(apiPath!);
    return this.#own === undefined ? this.#provider.pathOf({ ...context, countsTokens: true }, undefined) : undefined;
  }

  get models(): string | undefined {
    return this.#base === undefined || this.#provider.pathOf !== undefined ? undefined : this.#underBase('/models');
  }

  /** As in APISIX, a route for one exact path keeps to the endpoint that it names. */
  passthrough({ upstreamPath, matchedPath, originalPath }: Exchange, { apiPath }: AiRequest): string {
    const isPinned = this.#own !== undefined && matchedPath === originalPath && !BASE_URL.test(this.#own);
    if (isPinned || apiPath === undefined || this.#base === undefined) return this.#own ?? upstreamPath;
    return this.#underBase(apiPath.split('/').map(encodeURIComponent).join('/'));
  }

  /** At Azure, only some APIs belong to a deployment. */
  #underBase(ending: string): string {
    const isShared = /^\/(?:responses|models|files|batches)/.test(ending);
    return (isShared ? this.#base!.replace(/(?<=\/openai)\/deployments\/[^/]+$/, '') : this.#base!) + ending;
  }
}
