export default {
  description: 'a TCP stream, which carries the requests of the plain scenario',
  protocol: 'tcp',
  path: '/',
  manifests: [
    {
      apiVersion: 'gateway.networking.k8s.io/v1alpha2',
      kind: 'TCPRoute',
      metadata: { name: 'stream' },
      spec: { parentRefs: [{ name: 'apisix' }], rules: [{ backendRefs: [{ name: 'backend', port: 80 }] }] },
    },
  ],
};
