import type { Exchange, Json } from '../../sdk/index.ts';
import { CallRecord } from './call-record.ts';
import { objectOf } from './json.ts';
import type { ProtocolName } from './protocols/protocol.ts';

const OPERATIONS: Partial<Record<ProtocolName, string>> = {
  'openai-completions': 'text_completion',
  'openai-embeddings': 'embeddings',
  passthrough: 'passthrough',
};
/** Where the conventions' name is not ours. */
const PROVIDER_NAMES = new Map([
  ['bedrock', 'aws.bedrock'],
  ['azure-openai', 'azure.ai.openai'],
  ['gemini', 'gcp.gemini'],
  ['vertex-ai', 'gcp.vertex_ai'],
]);

const numberOf = (value: Json | undefined): number | undefined => (typeof value === 'number' ? value : undefined);

/** OpenTelemetry's `gen_ai` attributes for the request's last call to a model, if it made one. None holds a prompt. */
export function genAiAttributes(exchange: Exchange): Record<string, string | number | string[] | undefined> {
  const record = exchange.attempts.at(-1);
  if (!(record instanceof CallRecord) || record.request.operation !== 'infer') return {};
  const { request, provider, outcome } = record;
  const { body } = request;
  const inference = objectOf(body.inferenceConfig);
  const limit = body.max_completion_tokens ?? body.max_tokens ?? body.max_output_tokens ?? inference.maxTokens;
  const tokens = record.spent()?.tokens;
  return {
    'gen_ai.operation.name': OPERATIONS[request.protocol.name] ?? 'chat',
    'gen_ai.provider.name': PROVIDER_NAMES.get(provider) ?? provider,
    'gen_ai.request.model': record.model || undefined,
    'gen_ai.request.max_tokens': numberOf(limit),
    'gen_ai.request.temperature': numberOf(body.temperature ?? inference.temperature),
    'gen_ai.request.top_p': numberOf(body.top_p ?? inference.topP),
    'gen_ai.response.id': outcome.id,
    'gen_ai.response.model': outcome.model,
    'gen_ai.response.finish_reasons': outcome.finishReason === undefined ? undefined : [outcome.finishReason],
    'gen_ai.usage.input_tokens': tokens?.prompt,
    'gen_ai.usage.output_tokens': tokens?.completion,
    'gen_ai.usage.cache_read.input_tokens': tokens?.cacheRead,
    'gen_ai.usage.cache_creation.input_tokens': tokens?.cacheCreation,
    'error.type': outcome.errorType ?? (record.status >= 400 ? String(record.status) : undefined),
  };
}
