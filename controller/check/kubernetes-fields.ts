import type { JsonObject } from '../../dataplane/index.ts';
import { fields, listOf } from './outline.ts';

export const METADATA = fields(`name namespace labels annotations generateName uid resourceVersion generation selfLink
  creationTimestamp deletionTimestamp deletionGracePeriodSeconds ownerReferences finalizers managedFields`);

const ingressBackend = fields('', {
  service: fields('name', { port: fields('name number') }),
  resource: fields('apiGroup kind name'),
});

/** What each of Kubernetes' own kinds has beside its type, metadata and status. */
export const KUBERNETES_BODIES: Record<string, Record<string, JsonObject>> = {
  Namespace: { spec: fields('finalizers') },
  Secret: { type: {}, data: {}, stringData: {}, immutable: {} },
  ConfigMap: { data: {}, binaryData: {}, immutable: {} },
  Service: {
    spec: fields(
      `type selector clusterIP clusterIPs externalIPs externalName externalTrafficPolicy internalTrafficPolicy
      healthCheckNodePort ipFamilies ipFamilyPolicy loadBalancerIP loadBalancerClass loadBalancerSourceRanges
      allocateLoadBalancerNodePorts publishNotReadyAddresses sessionAffinity trafficDistribution`,
      {
        ports: listOf('name port targetPort nodePort protocol appProtocol'),
        sessionAffinityConfig: fields('', { clientIP: fields('timeoutSeconds') }),
      },
    ),
  },
  EndpointSlice: {
    addressType: {},
    ports: listOf('name port protocol appProtocol'),
    endpoints: listOf('addresses hostname nodeName zone hints targetRef deprecatedTopology', {
      conditions: fields('ready serving terminating'),
    }),
  },
  IngressClass: { spec: fields('controller', { parameters: fields('apiGroup kind name namespace scope') }) },
  Ingress: {
    spec: fields('ingressClassName', {
      defaultBackend: ingressBackend,
      tls: listOf('hosts secretName'),
      rules: listOf('host', { http: fields('', { paths: listOf('path pathType', { backend: ingressBackend }) }) }),
    }),
  },
};
