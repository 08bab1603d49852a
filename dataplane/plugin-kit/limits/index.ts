/** For rate limits: counters in memory or in Redis, keys, and the fields that limit plugins share. */
export {
  DEFAULT_HEADERS,
  type LimitCountConfig,
  metadataSchema,
  type QuotaHeaders,
  type RuleConfig,
  schema,
} from './counter-schema.ts';
export type { Claim, CounterStore, Verdict } from './counter-store.ts';
export { counterStoreFor } from './counter-stores.ts';
export { ExpiringTables } from './expiring-tables.ts';
export { POLICY_SECRETS, type PolicyConfig, policyFields, policyRules, redisKey, redisOptionsOf } from './policy.ts';
export { ranInWorkflow } from './ran-in-workflow.ts';
export { compileFailure, type RefusalConfig, refusalFields, rejectionOf } from './refusals.ts';
export { compileAmount, compileKey, compileKeyTemplate, keyFields, type KeyType, shorten } from './request-values.ts';
export { type Outcome, RuleLimiter } from './rule-limiter.ts';
