import type { JsonObject } from '../../dataplane/index.ts';
import { fields, LABEL_SELECTOR, listOf } from './outline.ts';

const LOCAL_REF = 'group kind name';
const REF = `${LOCAL_REF} namespace`;
const BACKEND_REF = `${REF} port`;

const namespaces = fields('from', { selector: LABEL_SELECTOR });
const listeners = listOf('name hostname port protocol', {
  tls: fields('mode options', { certificateRefs: listOf(REF) }),
  allowedRoutes: fields('', { namespaces, kinds: listOf('group kind') }),
});
const frontendTls = fields('', { validation: fields('mode', { caCertificateRefs: listOf(REF) }) });

const headerModifier = fields('remove', { set: listOf('name value'), add: listOf('name value') });
const pathModifier = fields('type replaceFullPath replacePrefixMatch');
const grpcFilters = {
  requestHeaderModifier: headerModifier,
  responseHeaderModifier: headerModifier,
  requestMirror: fields('percent', { backendRef: fields(BACKEND_REF), fraction: fields('numerator denominator') }),
  extensionRef: fields(LOCAL_REF),
};
const httpFilters = {
  ...grpcFilters,
  requestRedirect: fields('scheme hostname port statusCode', { path: pathModifier }),
  urlRewrite: fields('hostname', { path: pathModifier }),
  cors: fields('allowOrigins allowCredentials allowMethods allowHeaders exposeHeaders maxAge'),
  externalAuth: fields('protocol', {
    backendRef: fields(BACKEND_REF),
    grpc: fields('allowedHeaders'),
    http: fields('path allowedHeaders allowedResponseHeaders'),
    forwardBody: fields('maxSize'),
  }),
};
const valueMatches = listOf('type name value');

function route(names: string, rule: Record<string, JsonObject>): JsonObject {
  return fields(`useDefaultGateways ${names}`, {
    parentRefs: listOf(`${REF} sectionName port`),
    rules: listOf('name', rule),
  });
}

function filteredRoute(kinds: Record<string, JsonObject>, rule: Record<string, JsonObject>): JsonObject {
  const filters = listOf('type', kinds);
  return route('hostnames', {
    ...rule,
    filters,
    backendRefs: listOf(`${BACKEND_REF} weight`, { filters }),
    sessionPersistence: fields('sessionName type absoluteTimeout idleTimeout', {
      cookieConfig: fields('lifetimeType'),
    }),
  });
}

const streamRule = { backendRefs: listOf(`${BACKEND_REF} weight`) };

/** The `spec` of each kind, in both of Gateway API's channels. */
export const GATEWAY_API_SPECS: Record<string, JsonObject> = {
  GatewayClass: fields('controllerName description', { parametersRef: fields(REF) }),
  Gateway: fields('gatewayClassName defaultScope', {
    listeners,
    addresses: listOf('type value'),
    allowedListeners: fields('', { namespaces }),
    infrastructure: fields('labels annotations', { parametersRef: fields(LOCAL_REF) }),
    tls: fields('', {
      backend: fields('', { clientCertificateRef: fields(REF) }),
      frontend: fields('', { default: frontendTls, perPort: listOf('port', { tls: frontendTls }) }),
    }),
  }),
  ListenerSet: fields('', { parentRef: fields(REF), listeners }),
  HTTPRoute: filteredRoute(httpFilters, {
    matches: listOf('method', { path: fields('type value'), headers: valueMatches, queryParams: valueMatches }),
    timeouts: fields('request backendRequest'),
    retry: fields('attempts backoff codes'),
  }),
  GRPCRoute: filteredRoute(grpcFilters, {
    matches: listOf('', { method: fields('type service method'), headers: valueMatches }),
  }),
  TLSRoute: route('hostnames', streamRule),
  TCPRoute: route('', streamRule),
  UDPRoute: route('', streamRule),
  ReferenceGrant: fields('', { from: listOf('group kind namespace'), to: listOf(LOCAL_REF) }),
  BackendTLSPolicy: fields('options', {
    targetRefs: listOf(`${LOCAL_REF} sectionName`),
    validation: fields('hostname wellKnownCACertificates', {
      caCertificateRefs: listOf(LOCAL_REF),
      subjectAltNames: listOf('type hostname uri'),
    }),
  }),
};
