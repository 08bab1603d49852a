/** The minor version of Gateway API that the conformance suite comes from. Its names serve when none is known. */
const DEFAULT_MINOR = 6;

/** Gateway API's names for what Sluice implements, by the minor version of 1.x that brought them. */
const ADDED: Record<number, string[]> = {
  2: [
    'GRPCRoute',
    'Gateway',
    'GatewayHTTPListenerIsolation',
    'GatewayInfrastructurePropagation',
    'GatewayPort8080',
    'GatewayStaticAddresses',
    'HTTPRoute',
    'HTTPRouteBackendProtocolH2C',
    'HTTPRouteBackendProtocolWebSocket',
    'HTTPRouteBackendRequestHeaderModification',
    'HTTPRouteBackendTimeout',
    'HTTPRouteDestinationPortMatching',
    'HTTPRouteHostRewrite',
    'HTTPRouteMethodMatching',
    'HTTPRouteParentRefPort',
    'HTTPRoutePathRedirect',
    'HTTPRoutePathRewrite',
    'HTTPRoutePortRedirect',
    'HTTPRouteQueryParamMatching',
    'HTTPRouteRequestMirror',
    'HTTPRouteRequestMultipleMirrors',
    'HTTPRouteRequestTimeout',
    'HTTPRouteResponseHeaderModification',
    'HTTPRouteSchemeRedirect',
    'ReferenceGrant',
    'TLSRoute',
    'UDPRoute',
  ],
  3: ['GatewayAddressEmpty', 'HTTPRouteRequestPercentageMirror'],
  4: [
    'BackendTLSPolicy',
    'BackendTLSPolicySANValidation',
    'GRPCRouteNamedRouteRule',
    'HTTPRouteCORS',
    'HTTPRouteNamedRouteRule',
  ],
  5: [
    'GatewayBackendClientCertificate',
    'GatewayFrontendClientCertificateValidation',
    'GatewayFrontendClientCertificateValidationInsecureFallback',
    'GatewayHTTPSListenerDetectMisdirectedRequests',
    'HTTPRoute303RedirectStatusCode',
    'HTTPRoute307RedirectStatusCode',
    'HTTPRoute308RedirectStatusCode',
    'ListenerSet',
    'TLSRouteModeMixed',
    'TLSRouteModeTerminate',
  ],
  6: ['HTTPRouteRetry', 'HTTPRouteRetryBackendTimeout', 'HTTPRouteRetryConnectionError', 'TCPRoute'],
  7: [
    'GRPCRouteRequestHeaderModifier',
    'GatewayInfrastructure',
    'GatewayRouteHostnameIntersectionPrecedence',
    'HTTPRouteBackendURLRewrite',
    'HTTPRouteRetryCodes',
  ],
};

/** The minor version in which a name was replaced. */
const DROPPED: Record<string, number> = {
  GatewayInfrastructurePropagation: 7,
  HTTPRouteRetry: 7,
  HTTPRouteRetryBackendTimeout: 7,
};

/** By the names of `version`, such as `v1.7.0`, and sorted as `status.supportedFeatures` must be. */
export function supportedFeatures(version = ''): string[] {
  const minor = Math.max(2, Number(/^v?1\.(\d+)/.exec(version)?.[1] ?? DEFAULT_MINOR));
  return Object.entries(ADDED)
    .flatMap(([since, names]) => (Number(since) <= minor ? names : []))
    .filter((name) => minor < (DROPPED[name] ?? Infinity))
    .sort();
}
