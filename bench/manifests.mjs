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

/** That route, and the PluginConfig that puts `plugins` on it. */
export function pluginRoute(name, plugins) {
  const extensionRef = { group: 'apisix.apache.org', kind: 'PluginConfig', name };
  return [
    httpRoute(name, { filters: [{ type: 'ExtensionRef', extensionRef }] }),
    { apiVersion: 'apisix.apache.org/v1alpha1', kind: 'PluginConfig', metadata: { name }, spec: { plugins } },
  ];
}

export function consumer(type, config) {
  return {
    apiVersion: 'apisix.apache.org/v1alpha1',
    kind: 'Consumer',
    metadata: { name: 'caller' },
    spec: { gatewayRef: { name: 'apisix' }, credentials: [{ type, name: 'key', config }] },
  };
}

export const NGINX_CLASS = {
  apiVersion: 'networking.k8s.io/v1',
  kind: 'IngressClass',
  metadata: { name: 'nginx' },
  spec: { controller: 'apisix.apache.org/apisix-ingress-controller' },
};

/** An Ingress for ingress-nginx, which strips each of `prefixes` with a regular expression. */
export function rewritingIngress(name, prefixes, host) {
  const backend = { service: { name: 'backend', port: { number: 80 } } };
  const paths = prefixes.map((prefix) => ({ path: `${prefix}(/|$)(.*)`, pathType: 'ImplementationSpecific', backend }));
  const annotations = {
    'nginx.ingress.kubernetes.io/use-regex': 'true',
    'nginx.ingress.kubernetes.io/rewrite-target': '/$2',
  };
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: { name, annotations },
    spec: { ingressClassName: 'nginx', rules: [{ host, http: { paths } }] },
  };
}

/** A Gateway that takes the implicit one's place. */
export function gateway(listener) {
  return {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'Gateway',
    metadata: { name: 'apisix' },
    spec: { gatewayClassName: 'apisix', listeners: [listener] },
  };
}

/** A Gateway with HTTPS on `port`, and its certificate. */
export function tlsManifests(port, { cert, key }) {
  const listener = { name: 'https', protocol: 'HTTPS', port, tls: { certificateRefs: [{ name: 'certificate' }] } };
  return [
    gateway(listener),
    {
      apiVersion: 'v1',
      kind: 'Secret',
      type: 'kubernetes.io/tls',
      metadata: { name: 'certificate' },
      stringData: { 'tls.crt': cert, 'tls.key': key },
    },
  ];
}
