import { field, type JsonObject } from '../../dataplane/index.ts';
import { METADATA_FIELDS } from '../resource.ts';

export const METADATA = field.outline(METADATA_FIELDS.join(' '));

const ingressBackend = field.outline('', {
  service: field.outline('name', { port: field.outline('name number') }),
  resource: field.outline('apiGroup kind name'),
});

/** What each of Kubernetes' own kinds has beside its type, metadata and status. */
export const KUBERNETES_BODIES: Record<string, Record<string, JsonObject>> = {
  Namespace: { spec: field.outline('finalizers') },
  Secret: { type: {}, data: {}, stringData: {}, immutable: {} },
  ConfigMap: { data: {}, binaryData: {}, immutable: {} },
  Service: {
    spec: field.outline(
      `type selector clusterIP clusterIPs externalIPs externalName externalTrafficPolicy internalTrafficPolicy
      healthCheckNodePort ipFamilies ipFamilyPolicy loadBalancerIP loadBalancerClass loadBalancerSourceRanges
      allocateLoadBalancerNodePorts publishNotReadyAddresses sessionAffinity trafficDistribution`,
      {
        ports: field.list(field.outline('name port targetPort nodePort protocol appProtocol')),
        sessionAffinityConfig: field.outline('', { clientIP: field.outline('timeoutSeconds') }),
      },
    ),
  },
  EndpointSlice: {
    addressType: {},
    ports: field.list(field.outline('name port protocol appProtocol')),
    endpoints: field.list(
      field.outline('addresses hostname nodeName zone hints targetRef deprecatedTopology', {
        conditions: field.outline('ready serving terminating'),
      }),
    ),
  },
  IngressClass: {
    spec: field.outline('controller', { parameters: field.outline('apiGroup kind name namespace scope') }),
  },
  Ingress: {
    spec: field.outline('ingressClassName', {
      defaultBackend: ingressBackend,
      tls: field.list(field.outline('hosts secretName')),
      rules: field.list(
        field.outline('host', {
          http: field.outline('', { paths: field.list(field.outline('path pathType', { backend: ingressBackend })) }),
        }),
      ),
    }),
  },
};
