/** What an instance's config changes in the body of a request. */
import type { JsonObject } from '../../sdk/index.ts';
import { merged, without, withoutAbsent } from './json.ts';
import type { Protocol } from './protocols/protocol.ts';
import type { InstanceConfig, Provider } from './providers/provider.ts';

const LIMIT_FIELDS = ['max_tokens', 'max_completion_tokens'];

const limitInOptions = ({ options }: InstanceConfig): string | undefined =>
  LIMIT_FIELDS.find((name) => options?.[name] !== undefined);

/** What a chat completion calls the limit on output. Providers refuse both names at once, so the options' is kept to. */
export function limitFieldOf(config: InstanceConfig, provider: Provider, endpoint: URL): string {
  return limitInOptions(config) ?? provider.limitField?.(endpoint) ?? 'max_tokens';
}

export function applyOptions(
  config: InstanceConfig,
  given: JsonObject,
  protocol: Protocol,
  limitField: string,
): JsonObject {
  const { override } = config;
  let body = withOptions(config, given, protocol, limitField);
  const maxTokens = override?.llm_options?.max_tokens;
  if (maxTokens !== undefined) body = protocol.limitOutput(body, maxTokens, limitField);
  const patch = override?.request_body?.[protocol.name];
  if (patch === undefined) return body;
  return override?.request_body_force_override ? merged(body, patch) : merged(patch, body);
}

/** A limit among the options holds in every protocol, or a client could escape it by another path or name. */
function withOptions(config: InstanceConfig, given: JsonObject, protocol: Protocol, limitField: string): JsonObject {
  const options = (config.options ?? {}) as JsonObject;
  if (protocol.name === 'passthrough') return { ...given, ...options };
  let body = { ...given, ...without(options, ...LIMIT_FIELDS) };
  if (protocol.name === 'bedrock-converse') {
    const inferenceConfig = withoutAbsent({ temperature: options.temperature, topP: options.top_p });
    body = without(body, 'temperature', 'top_p');
    if (Object.keys(inferenceConfig).length > 0) body = merged(body, { inferenceConfig });
  }
  const limit = options[limitInOptions(config) ?? ''];
  return typeof limit === 'number' ? protocol.limitOutput(body, limit, limitField) : body;
}
