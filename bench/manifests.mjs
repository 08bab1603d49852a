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

export function manyRoutes(count) {
  return Array.from({ length: count }, (_, index) => httpRoute(`route-${index}`));
}

/** A Gateway that takes the implicit one's place, with HTTPS on `port`. */
export function tlsManifests(port, { cert, key }) {
  const listener = { name: 'https', protocol: 'HTTPS', port, tls: { certificateRefs: [{ name: 'certificate' }] } };
  return [
    {
      apiVersion: 'gateway.networking.k8s.io/v1',
      kind: 'Gateway',
      metadata: { name: 'apisix' },
      spec: { gatewayClassName: 'apisix', listeners: [listener] },
    },
    {
      apiVersion: 'v1',
      kind: 'Secret',
      type: 'kubernetes.io/tls',
      metadata: { name: 'certificate' },
      stringData: { 'tls.crt': cert, 'tls.key': key },
    },
  ];
}
