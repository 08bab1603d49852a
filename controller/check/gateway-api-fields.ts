import { field, type JsonObject } from '../../dataplane/index.ts';

const LOCAL_REF = 'group kind name';
const REF = `${LOCAL_REF} namespace`;
const BACKEND_REF = `${REF} port`;

const namespaces = field.outline('from', {
  selector: field.outline('matchLabels', { matchExpressions: field.list(field.outline('key operator values')) }),
});
const listeners = field.list(
  field.outline('name hostname port protocol filters', {
    tls: field.outline('mode options', { certificateRefs: field.list(field.outline(REF)) }),
    allowedRoutes: field.outline('', { namespaces, kinds: field.list(field.outline('group kind')) }),
  }),
);
const frontendTls = field.outline('', {
  validation: field.outline('mode', { caCertificateRefs: field.list(field.outline(REF)) }),
});

const headerModifier = field.outline('remove', {
  set: field.list(field.outline('name value')),
  add: field.list(field.outline('name value')),
});
const pathModifier = field.outline('type replaceFullPath replacePrefixMatch');
const grpcFilters = {
  requestHeaderModifier: headerModifier,
  responseHeaderModifier: headerModifier,
  requestMirror: field.outline('percent', {
    backendRef: field.outline(BACKEND_REF),
    fraction: field.outline('numerator denominator'),
  }),
  extensionRef: field.outline(LOCAL_REF),
};
const httpFilters = {
  ...grpcFilters,
  requestRedirect: field.outline('scheme hostname port statusCode', { path: pathModifier }),
  urlRewrite: field.outline('hostname', { path: pathModifier }),
  cors: field.outline('allowOrigins allowCredentials allowMethods allowHeaders exposeHeaders maxAge'),
  externalAuth: field.outline('protocol', {
    backendRef: field.outline(BACKEND_REF),
    grpc: field.outline('allowedHeaders'),
    http: field.outline('path allowedHeaders allowedResponseHeaders'),
    forwardBody: field.outline('maxSize'),
  }),
};
const valueMatches = field.list(field.outline('type name value'));

function route(names: string, rule: Record<string, JsonObject>): JsonObject {
  return field.outline(`useDefaultGateways ${names}`, {
    parentRefs: field.list(field.outline(`${REF} sectionName port`)),
    rules: field.list(field.outline('name', rule)),
  });
}

function filteredRoute(kinds: Record<string, JsonObject>, rule: Record<string, JsonObject>): JsonObject {
  const filters = field.list(field.outline('type', kinds));
  return route('hostnames', {
    ...rule,
    filters,
    backendRefs: field.list(field.outline(`${BACKEND_REF} weight`, { filters })),
    sessionPersistence: field.outline('sessionName type absoluteTimeout idleTimeout', {
      cookie: field.outline('name path lifetimeType'),
      header: field.outline('name'),
      cookieConfig: field.outline('lifetimeType'),
    }),
  });
}

const streamRule = { backendRefs: field.list(field.outline(`${BACKEND_REF} weight`)) };

/** The `spec` of each kind, in both of Gateway API's channels. */
export const GATEWAY_API_SPECS: Record<string, JsonObject> = {
  GatewayClass: field.outline('controllerName description', { parametersRef: field.outline(REF) }),
  Gateway: field.outline('gatewayClassName defaultScope', {
    listeners,
    addresses: field.list(field.outline('type value routability')),
    allowedListeners: field.outline('', { namespaces }),
    infrastructure: field.outline('labels annotations', { parametersRef: field.outline(LOCAL_REF) }),
    tls: field.outline('', {
      backend: field.outline('', { clientCertificateRef: field.outline(REF) }),
      frontend: field.outline('', {
        default: frontendTls,
        perPort: field.list(field.outline('port', { tls: frontendTls })),
      }),
    }),
  }),
  ListenerSet: field.outline('', { parentRef: field.outline(REF), listeners }),
  HTTPRoute: filteredRoute(httpFilters, {
    matches: field.list(
      field.outline('method', { path: field.outline('type value'), headers: valueMatches, queryParams: valueMatches }),
    ),
    timeouts: field.outline('request backendRequest'),
    retry: field.outline('attempts backoff codes'),
  }),
  GRPCRoute: filteredRoute(grpcFilters, {
    matches: field.list(field.outline('', { method: field.outline('type service method'), headers: valueMatches })),
  }),
  TLSRoute: route('hostnames', streamRule),
  TCPRoute: route('', streamRule),
  UDPRoute: route('', streamRule),
  ReferenceGrant: field.outline('', {
    from: field.list(field.outline('group kind namespace')),
    to: field.list(field.outline(LOCAL_REF)),
  }),
  BackendTLSPolicy: field.outline('options', {
    targetRefs: field.list(field.outline(`${LOCAL_REF} sectionName`)),
    validation: field.outline('hostname wellKnownCACertificates', {
      caCertificateRefs: field.list(field.outline(LOCAL_REF)),
      subjectAltNames: field.list(field.outline('type hostname uri')),
    }),
  }),
};
