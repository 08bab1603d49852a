import { ConfigError, type Exchange, type HeaderList, isSecretReference, type JsonObject } from '../../sdk/index.ts';
import { checkUrl } from '../auth/service.ts';
import { anthropicOverChat } from './conversions/anthropic.ts';
import type { Conversion } from './conversions/conversion.ts';
import { writeExactJson } from './exact-json.ts';
import { forwardedHeaders, forwardQuery, hideCredential } from './forwarding.ts';
import { merged, stringOf } from './json.ts';
import { anthropicMessages } from './protocols/anthropic-messages.ts';
import { bedrockConverse } from './protocols/bedrock-converse.ts';
import { openaiChat } from './protocols/openai-chat.ts';
import { passthrough } from './protocols/passthrough.ts';
import type { Protocol } from './protocols/protocol.ts';
import { awsSigner } from './providers/aws-signature.ts';
import { googleAuthorizer, readServiceAccount } from './providers/google-token.ts';
import { PROVIDERS } from './providers/index.ts';
import type { Authorizer, InstanceConfig, Provider, ProviderRequest } from './providers/provider.ts';
import type { AiRequest } from './request.ts';

const LIMIT_FIELDS = ['max_tokens', 'max_completion_tokens'];

/** A client's request, made ready for one instance. */
export interface PreparedCall extends ProviderRequest {
  /** What the provider is spoken to in. */
  protocol: Protocol;
  conversion: Conversion | undefined;
  model: string;
  isStreamed: boolean;
}

export function checkInstance(config: InstanceConfig): void {
  const provider = PROVIDERS[config.provider]!;
  const { aws, gcp } = config.auth;
  const endpoint = config.override?.endpoint;
  if (endpoint !== undefined) checkEndpoint(endpoint, 'override.endpoint');
  else if (!provider.host) throw new ConfigError(`is required for ${config.provider}`, 'override.endpoint');
  if (aws && config.provider !== 'bedrock') throw new ConfigError('is only for the provider bedrock', 'auth.aws');
  if (aws && gcp) throw new ConfigError('cannot go with auth.aws', 'auth.gcp');
  if (gcp && !isSecretReference(gcp.service_account_json)) readServiceAccount(gcp.service_account_json);
  provider.check?.(config);
}

export function checkEndpoint(endpoint: string, field: string): void {
  if (!isSecretReference(endpoint)) checkUrl(field, endpoint);
}

/** One model at one provider. */
export class Instance {
  readonly name: string;
  readonly config: InstanceConfig;
  readonly endpoint: URL;
  readonly authorize: Authorizer | undefined;
  readonly #provider: Provider;

  constructor(name: string, config: InstanceConfig) {
    this.name = name;
    this.config = config;
    this.#provider = PROVIDERS[config.provider]!;
    this.endpoint = new URL(config.override?.endpoint ?? `https://${this.#provider.host!(config)}`);
    const { aws, gcp } = config.auth;
    this.authorize = aws ? awsSigner(aws, config.provider_conf!.region!) : gcp && googleAuthorizer(gcp);
  }

  /** What to speak to the provider for a client of `protocol`; undefined if it cannot serve one. */
  protocolFor(protocol: Protocol): Protocol | undefined {
    const { paths } = this.#provider;
    if (protocol === passthrough || protocol.name in paths) return protocol;
    return protocol === anthropicMessages && openaiChat.name in paths ? openaiChat : undefined;
  }

  /** Throws a BadAiRequest. */
  prepare(exchange: Exchange, request: AiRequest): PreparedCall {
    const provider = this.#provider;
    const protocol = this.protocolFor(request.protocol)!;
    // Providers refuse a body with both names, so the one that the options use is kept to.
    const inOptions = LIMIT_FIELDS.find((name) => this.config.options?.[name] !== undefined);
    const limitField = inOptions ?? provider.limitField ?? 'max_tokens';
    const isConverted = protocol !== request.protocol;
    let conversion = isConverted ? anthropicOverChat(request.body, limitField) : undefined;
    const given = conversion?.request ?? {
      ...(protocol === bedrockConverse && fieldsInPath(exchange.path)),
      ...request.body,
    };
    let body = this.#applyConfig(given, protocol, limitField);
    const model = stringOf(body.model);
    const isStreamed = body.stream === true;
    // Without this a stream tells no usage, and a client could opt out of its quota.
    if (isStreamed && protocol === openaiChat) body = merged(body, { stream_options: { include_usage: true } });

    hideCredential(exchange);
    const url = this.#urlFor(exchange, protocol, model, isStreamed);
    const ownForm = provider.convert?.(protocol.name, body);
    conversion ??= ownForm;
    body = ownForm?.request ?? provider.trimBody?.(body, url) ?? body;
    const method = protocol === passthrough ? exchange.method : 'POST';
    const headers = this.#headersFor(exchange, isConverted);
    return { url, method, headers, body: writeExactJson(body), protocol, conversion, model, isStreamed };
  }

  #applyConfig(given: JsonObject, protocol: Protocol, limitField: string): JsonObject {
    const { options, override } = this.config;
    const maxTokens = override?.llm_options?.max_tokens;
    let body = { ...given, ...options };
    if (maxTokens !== undefined) body = protocol.limitOutput(body, maxTokens, limitField);
    const patch = override?.request_body?.[protocol.name];
    if (patch === undefined) return body;
    return override?.request_body_force_override ? merged(body, patch) : merged(patch, body);
  }

  #urlFor(exchange: Exchange, protocol: Protocol, model: string, isStreamed: boolean): URL {
    const url = new URL(this.endpoint);
    if (url.pathname === '/') {
      const path = this.#provider.paths[protocol.name] ?? exchange.upstreamPath;
      url.pathname = typeof path === 'string' ? path : path({ config: this.config, model, isStreamed });
    }
    if (protocol === passthrough) forwardQuery(exchange, url);
    for (const [name, value] of Object.entries(this.config.auth.query ?? {})) url.searchParams.set(name, value);
    return url;
  }

  #headersFor(exchange: Exchange, isConverted: boolean): HeaderList {
    const headers = forwardedHeaders(exchange);
    if (isConverted) for (const name of ['anthropic-version', 'anthropic-beta']) headers.delete(name);
    for (const [name, value] of Object.entries(this.#provider.headers ?? {})) {
      if (!headers.has(name)) headers.set(name, value);
    }
    headers.set('Content-Type', 'application/json');
    headers.set('Accept-Encoding', 'identity');
    // A key in a Secret often ends with its file's line break.
    for (const [name, value] of Object.entries(this.config.auth.header ?? {})) headers.set(name, value.trim());
    return headers;
  }
}

/** AWS's own clients put the model, and the wish for a stream, in the path. */
function fieldsInPath(path: string): JsonObject {
  const model = /\/model\/(.+)\/converse(?:-stream)?$/.exec(path)?.[1];
  return { ...(model !== undefined && { model }), ...(path.endsWith('-stream') && { stream: true }) };
}
