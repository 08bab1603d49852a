/** The plugin interface: what built-in plugins and users' own import. */
export { ConfigError, messageOf, withinField } from '../config/error.ts';
export type {
  Consumer,
  Credential,
  Expression,
  Json,
  JsonObject,
  Origin,
  Reference,
  Route,
  Service,
  UpstreamConfig,
} from '../config/model.ts';
export * from './exchange.ts';
export { HeaderList, headerKey } from './headers.ts';
export type { Dial, HttpClient, HttpClientOptions, HttpRequest, HttpResponse } from './http-client.ts';
export * from './plugin.ts';
export { defineSharedTask, onWorkerExit } from './shared-task.ts';
export { encodeResponse, mirrorRequest, watchResponse, type BodyWatcher } from './taps.ts';
export { WeightedRoundRobin } from './round-robin.ts';
export { formFields, jsonBody, multipartFields } from './body-fields.ts';
export { deleteCookie, getCookie, requestCookies, setCookie } from './cookies.ts';
export * from './identity.ts';
export { sameSecret } from './secrets.ts';
export { compileIpMatcher } from './ip.ts';
export {
  appendQueryArgument,
  deleteQueryArgument,
  type Fields,
  getQueryArgument,
  parseUrlEncoded,
  queryArguments,
  setQueryArgument,
} from './query.ts';
export * from './regex.ts';
export * as field from './field.ts';
export { unknownName } from '../config/nearest-name.ts';
export { readWithSchema } from '../config/schema-reader.ts';
export { upstreamSchema } from '../config/schemas/upstream.ts';
export { withoutVariables } from '../expr/template.ts';
export * from './balancer.ts';
export { ConsistentHash, type HashEntry } from './consistent-hash.ts';
export { compileHashKey } from './hash-key.ts';
export { isSecretReference } from '../config/secret-references.ts';
export { type MetricFamily, registerMetrics } from './metrics.ts';
export { VERSION } from './version.ts';
export type * from './health.ts';
export type { HealthChecks } from '../config/model.ts';
export { healthChecksSchema } from '../config/schemas/health-checks.ts';
export { readPolicy as checkHealthChecks } from '../upstream/health/policy.ts';
export * from './pubsub.ts';
