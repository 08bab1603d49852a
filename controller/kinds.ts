export interface KindInfo {
  kind: string;
  /** Empty for the core group. */
  group: string;
  /** The versions that Sluice reads, the preferred one first. */
  versions: readonly string[];
  plural: string;
  namespaced: boolean;
  /** Translation reads only the name and labels, so a source may leave out the rest. */
  metadataOnly?: boolean;
  /** Translation reads these by name alone, so a source may hold only those that are in use. */
  onDemand?: boolean;
  /** Leaves out objects that no resource can usefully refer to. */
  fieldSelector?: string;
}

export const GATEWAY_GROUP = 'gateway.networking.k8s.io';
export const APISIX_GROUP = 'apisix.apache.org';
/** Where a ConfigMap or a Secret holds certificate authorities. */
export const CA_KEY = 'ca.crt';

function kind(group: string, versions: string, name: string, plural: string, namespaced = true): KindInfo {
  return { kind: name, group, versions: versions.split(' '), plural, namespaced };
}

/** Every kind that translation reads. No two share a name, so a kind's name alone identifies it. */
export const KINDS: readonly KindInfo[] = [
  kind('', 'v1', 'Namespace', 'namespaces', false),
  kind('', 'v1', 'Service', 'services'),
  {
    ...kind('', 'v1', 'Secret', 'secrets'),
    fieldSelector: 'type!=helm.sh/release.v1,type!=kubernetes.io/service-account-token',
    onDemand: true,
  },
  { ...kind('', 'v1', 'ConfigMap', 'configmaps'), onDemand: true },
  { ...kind('', 'v1', 'Pod', 'pods'), metadataOnly: true },
  kind('discovery.k8s.io', 'v1', 'EndpointSlice', 'endpointslices'),
  kind('networking.k8s.io', 'v1', 'IngressClass', 'ingressclasses', false),
  kind('networking.k8s.io', 'v1', 'Ingress', 'ingresses'),

  kind(GATEWAY_GROUP, 'v1 v1beta1', 'GatewayClass', 'gatewayclasses', false),
  kind(GATEWAY_GROUP, 'v1 v1beta1', 'Gateway', 'gateways'),
  kind(GATEWAY_GROUP, 'v1 v1beta1', 'HTTPRoute', 'httproutes'),
  kind(GATEWAY_GROUP, 'v1', 'GRPCRoute', 'grpcroutes'),
  kind(GATEWAY_GROUP, 'v1 v1alpha3 v1alpha2', 'TLSRoute', 'tlsroutes'),
  kind(GATEWAY_GROUP, 'v1 v1alpha2', 'TCPRoute', 'tcproutes'),
  kind(GATEWAY_GROUP, 'v1 v1alpha2', 'UDPRoute', 'udproutes'),
  kind(GATEWAY_GROUP, 'v1', 'ListenerSet', 'listenersets'),
  kind(GATEWAY_GROUP, 'v1 v1alpha3', 'BackendTLSPolicy', 'backendtlspolicies'),
  kind(GATEWAY_GROUP, 'v1 v1beta1', 'ReferenceGrant', 'referencegrants'),

  kind(APISIX_GROUP, 'v1alpha1', 'PluginConfig', 'pluginconfigs'),
  kind(APISIX_GROUP, 'v1alpha1', 'BackendTrafficPolicy', 'backendtrafficpolicies'),
  kind(APISIX_GROUP, 'v1alpha1', 'HTTPRoutePolicy', 'httproutepolicies'),
  kind(APISIX_GROUP, 'v1alpha1', 'L4RoutePolicy', 'l4routepolicies'),
  kind(APISIX_GROUP, 'v1alpha1', 'Consumer', 'consumers'),
  kind(APISIX_GROUP, 'v1alpha1', 'GatewayProxy', 'gatewayproxies'),
  kind(APISIX_GROUP, 'v2', 'ApisixConsumer', 'apisixconsumers'),
  kind(APISIX_GROUP, 'v2', 'ApisixGlobalRule', 'apisixglobalrules'),
  kind(APISIX_GROUP, 'v2', 'ApisixTls', 'apisixtlses'),
  kind(APISIX_GROUP, 'v2', 'ApisixRoute', 'apisixroutes'),
  kind(APISIX_GROUP, 'v2', 'ApisixUpstream', 'apisixupstreams'),
  kind(APISIX_GROUP, 'v2', 'ApisixPluginConfig', 'apisixpluginconfigs'),
];

/** The entry for an object's `apiVersion` and `kind`, or undefined when Sluice does not read it. */
export function kindOf(apiVersion: string, name: string): KindInfo | undefined {
  const group = apiVersion.includes('/') ? apiVersion.slice(0, apiVersion.indexOf('/')) : '';
  return KINDS.find((info) => info.kind === name && info.group === group);
}
