/** An HTTPRoute that sends `/name` and all below it to the benchmark's backend. */
export function httpRoute(name, rule = {}) {
  return {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'HTTPRoute',
    metadata: { name },
    spec: {
      parentRefs: [{ name: 'apisix' }],
      rules: [
        {
          matches: [{ path: { type: 'PathPrefix', value: `/${name}` } }],
          backendRefs: [{ name: 'backend', port: 80 }],
          ...rule,
        },
      ],
    },
  };
}
