/** For plugins that handle calls to language models. */

// Reading and changing a client's request.
export type { Operation } from './api-paths.ts';
export { writeExactJson } from './exact-json.ts';
export { countOf, listOf, objectOf, objectsOf, valueAt } from './json.ts';
export type { Message as PromptMessage, ProtocolName, Tokens as TokenCounts } from './protocols/protocol.ts';
export {
  type AiRequest,
  type BodyLimit,
  bodyLimitField,
  INVALID_BODY_MESSAGE,
  isPromptless,
  readAiRequest,
  replaceJsonBody,
} from './request.ts';
export { promptMessageSchema } from './schema.ts';

// Refusing, limiting and observing calls.
export { ACTIVE_CALL_RECORDER, type ActiveCallRecorder } from './active-calls.ts';
export { type TokenSpend, tokenSpendOf } from './call-record.ts';
export { aiErrorReply } from './errors.ts';
export { restrictModels } from './model-rules.ts';
export { namePattern as modelPatternSchema } from './patterns.ts';
export { addQuotaCheck, type QuotaCheck } from './quota.ts';
export { genAiAttributes } from './trace-attributes.ts';

// Answering from providers.
export { checkInstance, ModelInstance } from './instance.ts';
export type { CallResult } from './provider-client.ts';
export type { InstanceConfig } from './providers/provider.ts';
export { aiProxyHandlers, type Dispatch } from './proxy-handlers.ts';
export {
  apiKeyFields,
  type CallConfig,
  callFields,
  INSTANCE_HOST_FIELDS,
  INSTANCE_SECRET_FIELDS,
  instanceFields,
} from './schema.ts';
