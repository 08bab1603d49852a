import { NODE_ADDRESS } from './network.ts';

/** For `kubectl wait`, whose `condition=` form does not look inside a route's parents. */
export function parentCondition(type: string, status = 'True') {
  return `jsonpath={.status.parents[0].conditions[?(@.type=="${type}")].status}=${status}`;
}

/** A Service on port 80, and the EndpointSlice that leads it to a port of the test's own. */
export function serviceAt(name: string, port: number) {
  return [
    { apiVersion: 'v1', kind: 'Service', metadata: { name }, spec: { ports: [{ name: 'http', port: 80 }] } },
    {
      apiVersion: 'discovery.k8s.io/v1',
      kind: 'EndpointSlice',
      metadata: { name, labels: { 'kubernetes.io/service-name': name } },
      addressType: 'IPv4',
      ports: [{ name: 'http', port }],
      endpoints: [{ addresses: [NODE_ADDRESS] }],
    },
  ];
}

/** An HTTPRoute, for `/NAME` and the Service `web` unless told otherwise. */
export function httpRoute(
  name: string,
  { path = `/${name}`, service = 'web', gateways = ['apisix'], pluginConfig = '' } = {},
) {
  const extensionRef = { group: 'apisix.apache.org', kind: 'PluginConfig', name: pluginConfig };
  return {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'HTTPRoute',
    metadata: { name },
    spec: {
      parentRefs: gateways.map((gateway) => ({ name: gateway })),
      rules: [
        {
          matches: [{ path: { value: path } }],
          filters: pluginConfig ? [{ type: 'ExtensionRef', extensionRef }] : [],
          backendRefs: [{ name: service, port: 80 }],
        },
      ],
    },
  };
}
