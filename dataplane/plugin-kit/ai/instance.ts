import { ConfigError, type Exchange, type HeaderList, isSecretReference, type JsonObject } from '../../sdk/index.ts';
import { checkUrl } from '../auth/service.ts';
import type { Conversion, Target } from './conversions/conversion.ts';
import { fitRequest } from './conversions/fit.ts';
import { CONVERTERS } from './conversions/index.ts';
import { authorizerOf, checkCredentials } from './credentials/index.ts';
import { writeExactJson } from './exact-json.ts';
import { forwardedHeaders, forwardQuery, hideCredential } from './forwarding.ts';
import { countOf, merged, objectOf, stringOf } from './json.ts';
import { applyOptions, limitFieldOf } from './options.ts';
import { matchesAny } from './patterns.ts';
import { PROTOCOLS } from './protocols/index.ts';
import type { Protocol, ProtocolName } from './protocols/protocol.ts';
import { ProviderPaths } from './provider-url.ts';
import { PROVIDERS } from './providers/index.ts';
import type { Authorizer, InstanceConfig, PathContext, Provider, ProviderRequest } from './providers/provider.ts';
import type { AiRequest } from './request.ts';

/** Anthropic's models need a limit, which other protocols leave to the provider. Every one of them allows this much. */
const DEFAULT_MAX_TOKENS = 4096;

/** A client's request, made ready for one instance. */
export interface PreparedCall extends ProviderRequest {
  /** What the provider is spoken to in. */
  protocol: Protocol;
  conversion: Conversion | undefined;
  model: string;
  isStreamed: boolean;
}

/** Throws a ConfigError for what the schema of `instanceFields` cannot catch. */
export function checkInstance(config: InstanceConfig): void {
  const provider = PROVIDERS[config.provider]!;
  const endpoint = config.override?.endpoint;
  if (endpoint === undefined && !provider.host) {
    throw new ConfigError(`is required for ${config.provider}`, 'override.endpoint');
  }
  if (!isSecretReference(endpoint)) checkUrl('override.endpoint', endpoint);
  if (!isSecretReference(config.egress_proxy?.url)) checkUrl('egress_proxy.url', config.egress_proxy?.url);
  if (config.model_aliases !== undefined && config.options?.model !== undefined) {
    throw new ConfigError(
      'cannot go with options.model, which replaces every name; list them in models',
      'model_aliases',
    );
  }
  checkCredentials(config);
  provider.check?.(config);
}

/** One model, or several, at one provider. */
export class ModelInstance {
  readonly name: string;
  readonly config: InstanceConfig;
  readonly endpoint: URL;
  /** The egress proxy, with its login. */
  readonly proxyUrl: URL | undefined;
  readonly authorize: Authorizer | undefined;
  readonly #provider: Provider;
  readonly #paths: ProviderPaths;
  readonly #aliases: Map<string, string>;

  constructor(name: string, config: InstanceConfig) {
    this.name = name;
    this.config = config;
    this.#provider = PROVIDERS[config.provider]!;
    this.endpoint = new URL(config.override?.endpoint ?? `https://${this.#provider.host!(config)}`);
    this.#paths = new ProviderPaths(this.#provider, this.endpoint);
    this.#aliases = new Map(Object.entries(config.model_aliases ?? {}));
    this.authorize = authorizerOf(config);
    if (config.egress_proxy === undefined) return;
    const { url, username = '', password = '' } = config.egress_proxy;
    this.proxyUrl = new URL(url);
    this.proxyUrl.username = encodeURIComponent(username);
    this.proxyUrl.password = encodeURIComponent(password.trim());
  }

  /** Whether a client may ask it for `model`. */
  serves(model: string): boolean {
    const { models, model_aliases: aliases, options } = this.config;
    if (models === undefined && aliases === undefined) return true;
    return model === '' ? options?.model !== undefined : this.#aliases.has(model) || matchesAny(models ?? [], model);
  }

  /** The names that its config offers to clients. */
  get namedModels(): string[] {
    const { models, options } = this.config;
    const names = models ?? (options?.model === undefined ? [] : [options.model]);
    return [...names.filter((name) => !name.endsWith('*')), ...this.#aliases.keys()];
  }

  /** Whether it serves models that only its provider can list. */
  get hasUnnamedModels(): boolean {
    const { models, model_aliases: aliases, options } = this.config;
    return options?.model === undefined && (models?.some((name) => name.endsWith('*')) ?? aliases === undefined);
  }

  /** The name that the provider is asked for when a client asks for `model`. */
  providerModel(model: string): string {
    return this.config.options?.model ?? this.#aliases.get(model) ?? model;
  }

  /** Whether the provider has the request's API, itself or through a conversion. */
  offers(request: AiRequest): boolean {
    if (request.operation === 'list-models') return this.#paths.models !== undefined;
    const protocol = this.#protocolFor(request);
    if (request.operation === 'infer' || protocol === undefined) return protocol !== undefined;
    // A name that has no place in a path must not throw here.
    const context = { config: this.config, protocol, model: 'any', isStreamed: false };
    return protocol === request.protocol.name && this.#paths.countTokens(context, request) !== undefined;
  }

  /** The URL of one of the provider's APIs, with the key if that goes in the query. */
  urlOf(protocol: ProtocolName, model: string): URL {
    return this.#urlAt(this.#paths.infer({ config: this.config, protocol, model, isStreamed: false }));
  }

  /** Throws a BadAiRequest. */
  prepare(exchange: Exchange, request: AiRequest, headerNames?: readonly string[]): PreparedCall {
    const protocol = PROTOCOLS[this.#protocolFor(request)!];
    const isConverted = protocol !== request.protocol;
    hideCredential(exchange);
    const headers = this.#headersFor(exchange, protocol.name, headerNames);
    const method = protocol.name === 'passthrough' ? exchange.method : 'POST';
    if (request.rawBody !== undefined) return { ...this.#prepareRaw(exchange, request, headers), method, protocol };

    const target: Target = {
      model: this.providerModel(request.model),
      dialect: this.#provider.dialect ?? {},
      limitField: limitFieldOf(this.config, this.#provider, this.endpoint),
    };
    const given = {
      ...request.body,
      ...(target.model !== '' && { model: target.model }),
      ...(request.isStreamed && { stream: true }),
    };
    const converted = isConverted ? CONVERTERS[request.protocol.name]![protocol.name]!(given, target) : undefined;
    const counts = request.operation === 'count-tokens';
    let body = counts ? given : applyOptions(this.config, converted?.request ?? given, protocol, target.limitField);
    if (isConverted && protocol.name === 'anthropic-messages') body = withOutputLimit(body);
    const model = stringOf(body.model);
    const isStreamed = body.stream === true && !counts;
    body = fitRequest(protocol.name, body, { ...target, model });
    // Without this a stream tells no usage, and a client could opt out of its quota.
    if (isStreamed && (protocol.name === 'openai-chat' || protocol.name === 'openai-completions')) {
      body = merged(body, { stream_options: { include_usage: true } });
    }

    const context = { config: this.config, protocol: protocol.name, model, isStreamed, countsTokens: counts };
    const url = this.#urlFor(exchange, request, context);
    const ownForm = this.#provider.convert?.(protocol.name, body);
    body = ownForm?.request ?? this.#provider.finishBody?.(body, url, context) ?? body;
    const conversion = converted ?? ownForm;
    return { url, method, headers, body: writeExactJson(body), protocol, conversion, model, isStreamed };
  }

  #prepareRaw(exchange: Exchange, request: AiRequest, headers: HeaderList): Omit<PreparedCall, 'method' | 'protocol'> {
    const { rawBody, operation, model } = request;
    const type = exchange.headers.get('content-type');
    if (type === undefined || rawBody!.length === 0) headers.delete('content-type');
    else headers.set('Content-Type', type);
    const url =
      operation === 'list-models'
        ? this.#urlAt(this.#paths.models!)
        : this.#urlAt(this.#paths.passthrough(exchange, request), exchange);
    // Anthropic lists twenty models unless it is asked for more.
    if (operation === 'list-models' && this.config.provider === 'anthropic') url.searchParams.set('limit', '1000');
    const body = rawBody!.length === 0 ? undefined : rawBody;
    return { url, headers, body, conversion: undefined, model, isStreamed: false };
  }

  #protocolFor({ protocol: { name }, model }: AiRequest): ProtocolName | undefined {
    const spoken = this.#provider.protocols(this.providerModel(model), this.endpoint);
    if (name === 'passthrough' || spoken.includes(name)) return name;
    return (Object.keys(CONVERTERS[name] ?? {}) as ProtocolName[]).find((other) => spoken.includes(other));
  }

  #urlFor(exchange: Exchange, request: AiRequest, context: PathContext): URL {
    if (context.protocol === 'passthrough') return this.#urlAt(this.#paths.passthrough(exchange, request), exchange);
    return this.#urlAt(context.countsTokens ? this.#paths.countTokens(context, request)! : this.#paths.infer(context));
  }

  /** With `client`, its query goes along. */
  #urlAt(path: string, client?: Exchange): URL {
    const url = new URL(this.endpoint);
    url.pathname = path;
    if (client !== undefined) forwardQuery(client, url);
    for (const [name, value] of Object.entries(this.config.auth.query ?? {})) url.searchParams.set(name, value);
    return url;
  }

  #headersFor(exchange: Exchange, protocol: ProtocolName, names: readonly string[] | undefined): HeaderList {
    const headers = forwardedHeaders(exchange, protocol, names);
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

function withOutputLimit(body: JsonObject): JsonObject {
  const budget = countOf(objectOf(body.thinking).budget_tokens);
  return { max_tokens: DEFAULT_MAX_TOKENS + budget, ...body };
}
