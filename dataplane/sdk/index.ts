/** The plugin interface: what built-in plugins and users' own import. */
export { ConfigError, messageOf, withinField } from '../model/error.ts';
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
} from '../model/model.ts';
export * from './exchange.ts';
export { BodyRefusedError, MemoryAccount } from '../wire/memory/budget.ts';
export { HeaderList, headerKey } from '../wire/message/headers.ts';
export {
  type Dial,
  type HttpClient,
  type HttpClientOptions,
  type HttpRequest,
  type HttpResponse,
  portOf,
} from './http-client.ts';
export type { SideRequest, Subrequest } from './side-request.ts';
export * from './lua.ts';
export * from './plugin.ts';
export { defineSharedTask, onWorkerExit } from './shared-task.ts';
export {
  editUpstreamHeaders,
  encodeResponse,
  interceptResponse,
  mirrorRequest,
  setAccessLogLine,
  setRequestBuffering,
  setResponseBuffering,
  transformReply,
  watchResponse,
  type BodyWatcher,
} from './taps.ts';
export { isRerouted, REROUTE } from './reroute.ts';
export { WeightedRoundRobin } from './round-robin.ts';
export { formFields, jsonBody, multipartFields } from './body-fields.ts';
export { parseFormWithin } from './parsing/forms.ts';
export { type JsonParsing, parseBoundedJson, parseJsonWithin } from './parsing/json.ts';
export { deleteCookie, getCookie, requestCookies, setCookie } from './cookies.ts';
export * from './identity.ts';
export * from './caller.ts';
export { ClientIdentity } from './client-identity.ts';
export { readCertificates } from '../model/certificates.ts';
export { sameSecret } from './secrets.ts';
export { compileIpMatcher } from './ip.ts';
export { parsePeer, type Peer } from './client-address.ts';
export {
  appendQueryArgument,
  deleteQueryArgument,
  type Fields,
  fieldsAsObject,
  getQueryArgument,
  parseUrlEncoded,
  queryArguments,
  setQueryArgument,
} from './query.ts';
export * from './regex.ts';
export * as field from '../model/field.ts';
export type { DefaultedSchema, Infer, InferFields, ObjectSchema, TypedSchema } from '../model/typed-schema.ts';
export { unknownName } from '../model/nearest-name.ts';
export { readWithSchema } from '../model/schema-reader.ts';
export { upstreamSchema } from '../model/schemas/upstream.ts';
export { withoutVariables } from './expr/template.ts';
export * from './balancer.ts';
export { ConsistentHash, type HashEntry } from './consistent-hash.ts';
export { compileHashKey } from './hash-key.ts';
export { MAX_RESPONSE_HEAD_BYTES } from '../wire/http1/response-head.ts';
export { isSecretReference } from '../model/secret-references.ts';
export { type MetricFamily, registerMetrics } from './metrics.ts';
export { VERSION } from './version.ts';
export type * from './health.ts';
export type { HealthChecks } from '../model/model.ts';
export { healthChecksSchema } from '../model/schemas/health-checks.ts';
export { readPolicy as checkHealthChecks } from './health-policy.ts';
export * from './pubsub.ts';
export type * from '../model/health.ts';
export type { Schema } from '../model/schema.ts';
export { isJsonObject, parseJson } from '../model/json.ts';
export { preload } from './preload.ts';
export { MAX_TIMER_MS, startTimer } from './timers.ts';
export { type ResponseTranslator, type ResponseWriter, translateResponse } from './translation.ts';
