/** For plugins that handle calls to language models: protocols, providers, conversions and quotas. */
export { CALL_RECORDER, type CallRecorder } from './active-calls.ts';
export { CallRecord } from './call-record.ts';
export { Caller, failureReply } from './caller.ts';
export { writeExactJson } from './exact-json.ts';
export { checkEndpoint, checkInstance, Instance } from './instance.ts';
export { countOf, listOf, objectOf, objectsOf, valueAt } from './json.ts';
export { passthrough } from './protocols/passthrough.ts';
export type { Message } from './protocols/protocol.ts';
export { PROVIDERS } from './providers/index.ts';
export type { InstanceConfig } from './providers/provider.ts';
export { proxyHandlers } from './proxy-handlers.ts';
export { type Quota, QUOTAS, refusalByQuota } from './quota.ts';
export {
  type AiRequest,
  type BodyLimit,
  bodyLimitField,
  NOT_AN_OBJECT,
  readAiRequest,
  replaceBody,
} from './request.ts';
export {
  type CallConfig,
  callFields,
  INSTANCE_SECRETS,
  instanceFields,
  KEY_SECRETS,
  keyFields,
  messageSchema,
} from './schema.ts';
