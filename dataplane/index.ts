/** The data plane's public entry: all that the controller may know of it. */
export { REQUEST_BUFFERING_LABEL, RESPONSE_BUFFERING_LABEL } from './model/buffering-labels.ts';
export * from './model/error.ts';
export * from './model/problem.ts';
export type * from './model/model.ts';
export * from './model/push.ts';
export { didYouMean, nearestName, unknownFieldError, unknownName } from './model/nearest-name.ts';
export { referencesOf, type ObjectReference } from './runtime/validation/references.ts';
export { misleadingUris } from './runtime/router/uri-syntax.ts';
export { ROUTER_MODES, type RouterMode } from './model/router-mode.ts';
export { typoOf } from './model/typo.ts';
export { joinField } from './model/schema-walk.ts';
export { schemaOf } from './model/schemas/index.ts';
export { validateObject } from './runtime/validation/validate.ts';
export { misspeltRouteVariables } from './runtime/validation/misspelt-variables.ts';
export {
  pluginWarnings,
  unknownPluginFields,
  validatePlugins,
  type PluginPlace,
} from './runtime/validation/validate-plugins.ts';
export { findPlugin, isAuthentication, listPlugins } from './plugins/catalogue.ts';
export { DISCOVERED_PREFIX, parseKubernetesService } from './model/discovery.ts';
export type { UpstreamHealth } from './model/health.ts';
export { BUCKETS_MS, type RequestCounts, addCounts, emptyCounts, isRequestCounts } from './model/request-counts.ts';
export * from './model/route-traffic.ts';
export { CONSUMER_LIMITS, RATE_LIMITS, selects } from './model/consumer-trust.ts';
export { mayAccessHost } from './model/host-access.ts';
export { mayRunLua } from './model/lua-access.ts';
export { pluginsOf } from './model/scripts.ts';
export { hostAccessErrors, luaAccessErrors, metadataHostAccessErrors } from './runtime/validation/validate-plugins.ts';
export { isSecretReference, withoutSecrets } from './model/secret-references.ts';
export type * from './model/explanation.ts';
export { portOfUrl, readExplainRequest } from './serve/explain/request.ts';
export { nameOfSubject } from './model/subject-name.ts';
export { applySchema } from './model/schema-reader.ts';
export { isJsonObject, parseJson } from './model/json.ts';
export { compileRegex } from './sdk/regex.ts';
export { Turns } from './sdk/turns.ts';
export { joinHostPort } from './model/host-port.ts';
export { compareText } from './model/compare-text.ts';
export { startTimer } from './sdk/timers.ts';
export * as field from './model/field.ts';
export type { Infer, InferFields, TypedSchema } from './model/typed-schema.ts';
export { udpPluginProblem } from './runtime/validation/transport-checks.ts';
export { leftOutWarning, placeholderFor } from './runtime/validation/absent-plugins.ts';
