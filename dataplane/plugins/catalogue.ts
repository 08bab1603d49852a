import type { AnyPlugin } from '../sdk/index.ts';
import { accessLog } from './access-log/index.ts';
import { acl } from './acl/index.ts';
import { addressRules } from './address-rules/index.ts';
import { aiModelRestriction } from './ai-model-restriction/index.ts';
import { aiPromptDecorator } from './ai-prompt-decorator/index.ts';
import { aiPromptGuard } from './ai-prompt-guard/index.ts';
import { aiPromptTemplate } from './ai-prompt-template/index.ts';
import { aiProxy } from './ai-proxy/index.ts';
import { aiProxyMulti } from './ai-proxy-multi/index.ts';
import { aiRateLimiting } from './ai-rate-limiting/index.ts';
import { apiBreaker } from './api-breaker/index.ts';
import { attachConsumerLabel } from './attach-consumer-label/index.ts';
import { authRequest } from './auth-request/index.ts';
import { authzCasbin } from './authz-casbin/index.ts';
import { authzKeycloak } from './authz-keycloak/index.ts';
import { basicAuth } from './basic-auth/index.ts';
import { batchRequests } from './batch-requests/index.ts';
import { bodySubstitution } from './body-substitution/index.ts';
import { brotli } from './brotli/index.ts';
import { clickhouseLogger } from './clickhouse-logger/index.ts';
import { clientCertificate } from './client-certificate/index.ts';
import { bodyTransformer } from './body-transformer/index.ts';
import { clientControl } from './client-control/index.ts';
import { consumerRestriction } from './consumer-restriction/index.ts';
import { cors } from './cors/index.ts';
import { csrf } from './csrf/index.ts';
import { customErrors } from './custom-errors/index.ts';
import { dataMask } from './data-mask/index.ts';
import { datadog } from './datadog/index.ts';
import { echo } from './echo/index.ts';
import { elasticsearchLogger } from './elasticsearch-logger/index.ts';
import { errorLogLogger } from './error-log-logger/index.ts';
import { errorPage } from './error-page/index.ts';
import { examplePlugin } from './example-plugin/index.ts';
import { exitTransformer } from './exit-transformer/index.ts';
import { faultInjection } from './fault-injection/index.ts';
import { fileLogger } from './file-logger/index.ts';
import { forwardAuth } from './forward-auth/index.ts';
import { gatewayHeaders } from './gateway-headers/index.ts';
import { grpcTranscode } from './grpc-transcode/index.ts';
import { grpcWeb } from './grpc-web/index.ts';
import { gzip } from './gzip/index.ts';
import { hmacAuth } from './hmac-auth/index.ts';
import { htpasswdAuth } from './htpasswd-auth/index.ts';
import { httpCors } from './http-cors/index.ts';
import { httpFilters } from './http-filters/index.ts';
import { httpLogger } from './http-logger/index.ts';
import { ipRestriction } from './ip-restriction/index.ts';
import { jweDecrypt } from './jwe-decrypt/index.ts';
import { jwtAuth } from './jwt-auth/index.ts';
import { kafkaLogger } from './kafka-logger/index.ts';
import { kafkaProxy } from './kafka-proxy/index.ts';
import { keyAuth } from './key-auth/index.ts';
import { ldapAuth } from './ldap-auth/index.ts';
import { limitConn } from './limit-conn/index.ts';
import { limitCount } from './limit-count/index.ts';
import { limitRate } from './limit-rate/index.ts';
import { limitReq } from './limit-req/index.ts';
import { lokiLogger } from './loki-logger/index.ts';
import { luaScript } from './lua-script/index.ts';
import { mocking } from './mocking/index.ts';
import { multiAuth } from './multi-auth/index.ts';
import { nginxMetrics } from './nginx-metrics/index.ts';
import { oasValidator } from './oas-validator/index.ts';
import { opa } from './opa/index.ts';
import { openidConnect } from './openid-connect/index.ts';
import { opentelemetry } from './opentelemetry/index.ts';
import { prometheus } from './prometheus/index.ts';
import { proxyBuffering } from './proxy-buffering/index.ts';
import { proxyCache } from './proxy-cache/index.ts';
import { proxyControl } from './proxy-control/index.ts';
import { proxyMirror } from './proxy-mirror/index.ts';
import { proxyProtocol } from './proxy-protocol/index.ts';
import { proxyRewrite } from './proxy-rewrite/index.ts';
import { publicApi } from './public-api/index.ts';
import { realIp } from './real-ip/index.ts';
import { redirect } from './redirect/index.ts';
import { refererRestriction } from './referer-restriction/index.ts';
import { requestHeaders } from './request-headers/index.ts';
import { requestId } from './request-id/index.ts';
import { requestValidation } from './request-validation/index.ts';
import { responseHeaders } from './response-headers/index.ts';
import { responseRewrite } from './response-rewrite/index.ts';
import { rewriteRules } from './rewrite-rules/index.ts';
import { satisfyAny } from './satisfy-any/index.ts';
import { splunkHecLogging } from './splunk-hec-logging/index.ts';
import { syslog } from './syslog/index.ts';
import { tcpLogger } from './tcp-logger/index.ts';
import { serverlessPostFunction } from './serverless-post-function/index.ts';
import { serverlessPreFunction } from './serverless-pre-function/index.ts';
import { trafficLabel } from './traffic-label/index.ts';
import { trafficSplit } from './traffic-split/index.ts';
import { uaRestriction } from './ua-restriction/index.ts';
import { udpLogger } from './udp-logger/index.ts';
import { upstreamHeaders } from './upstream-headers/index.ts';
import { uriBlocker } from './uri-blocker/index.ts';
import { wolfRbac } from './wolf-rbac/index.ts';
import { workflow } from './workflow/index.ts';
import { zipkin } from './zipkin/index.ts';

export const BUILT_IN_PLUGINS: readonly AnyPlugin[] = [
  accessLog,
  acl,
  addressRules,
  aiModelRestriction,
  aiPromptDecorator,
  aiPromptGuard,
  aiPromptTemplate,
  aiProxy,
  aiProxyMulti,
  aiRateLimiting,
  apiBreaker,
  attachConsumerLabel,
  authRequest,
  authzCasbin,
  authzKeycloak,
  basicAuth,
  batchRequests,
  bodyTransformer,
  bodySubstitution,
  brotli,
  clickhouseLogger,
  clientCertificate,
  clientControl,
  consumerRestriction,
  cors,
  csrf,
  customErrors,
  datadog,
  dataMask,
  echo,
  elasticsearchLogger,
  errorLogLogger,
  errorPage,
  examplePlugin,
  exitTransformer,
  faultInjection,
  fileLogger,
  forwardAuth,
  gatewayHeaders,
  grpcTranscode,
  grpcWeb,
  gzip,
  hmacAuth,
  htpasswdAuth,
  httpCors,
  httpFilters,
  httpLogger,
  ipRestriction,
  jweDecrypt,
  jwtAuth,
  kafkaLogger,
  kafkaProxy,
  keyAuth,
  ldapAuth,
  limitConn,
  limitCount,
  limitRate,
  limitReq,
  luaScript,
  lokiLogger,
  mocking,
  multiAuth,
  nginxMetrics,
  oasValidator,
  opa,
  openidConnect,
  opentelemetry,
  prometheus,
  proxyBuffering,
  proxyCache,
  proxyControl,
  proxyMirror,
  proxyProtocol,
  proxyRewrite,
  publicApi,
  realIp,
  redirect,
  refererRestriction,
  requestHeaders,
  requestId,
  requestValidation,
  responseHeaders,
  responseRewrite,
  serverlessPostFunction,
  serverlessPreFunction,
  rewriteRules,
  satisfyAny,
  splunkHecLogging,
  syslog,
  tcpLogger,
  trafficLabel,
  trafficSplit,
  uaRestriction,
  udpLogger,
  upstreamHeaders,
  uriBlocker,
  wolfRbac,
  workflow,
  zipkin,
];

/** These names of APISIX's were free in 0.1.0. A module that took one must go on loading, so it replaces the built-in. */
const REPLACEABLE = new Set([
  ...['authz-casbin', 'authz-keycloak', 'batch-requests', 'body-transformer', 'brotli', 'clickhouse-logger', 'datadog'],
  ...['data-mask', 'elasticsearch-logger', 'error-log-logger', 'error-page', 'exit-transformer', 'grpc-transcode'],
  ...['grpc-web', 'loki-logger', 'oas-validator', 'proxy-buffering', 'proxy-control', 'serverless-post-function'],
  ...['serverless-pre-function', 'splunk-hec-logging', 'syslog', 'tcp-logger', 'udp-logger', 'zipkin'],
]);

const plugins = new Map<string, AnyPlugin>();
for (const plugin of BUILT_IN_PLUGINS) registerPlugin(plugin);

export function findPlugin(name: string): AnyPlugin | undefined {
  return plugins.get(name);
}

export function isAuthentication(plugin: string): boolean {
  return findPlugin(plugin)?.credential !== undefined;
}

/** In the order they run: the highest priority first. */
export function listPlugins(): AnyPlugin[] {
  return [...plugins.values()].sort((a, b) => b.priority - a.priority || (a.name < b.name ? -1 : 1));
}

/** Adds a plugin to this process. Throws if another has its name. */
export function registerPlugin(plugin: AnyPlugin): void {
  const existing = plugins.get(plugin.name);
  const isTaken = existing !== undefined && !(REPLACEABLE.has(plugin.name) && BUILT_IN_PLUGINS.includes(existing));
  if (isTaken && existing !== plugin) throw new Error(`a plugin named ${plugin.name} already exists`);
  plugins.set(plugin.name, plugin);
}

/** As `registerPlugin`, but it takes the place of a built-in plugin of its name, as a Lua plugin does in APISIX. */
export function replacePlugin(plugin: AnyPlugin): void {
  if (BUILT_IN_PLUGINS.includes(plugins.get(plugin.name)!)) plugins.delete(plugin.name);
  registerPlugin(plugin);
}
