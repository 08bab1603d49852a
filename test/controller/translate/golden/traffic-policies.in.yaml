apiVersion: v1
kind: Service
metadata: { name: web, namespace: shop }
spec:
  ports: [{ name: http, port: 80 }, { name: admin, port: 81, appProtocol: https }]
---
apiVersion: v1
kind: Service
metadata: { name: secure, namespace: shop }
spec:
  ports: [{ name: http, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: uses, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: web, port: 80 }, { name: web, port: 81 }, { name: secure, port: 80 }] }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: older, namespace: shop, creationTimestamp: '2026-01-01T00:00:00Z' }
spec:
  targetRefs: [{ group: "", kind: Service, name: web }]
  scheme: https
  retries: 0
  timeout: { read: 1m30s }
  passHost: rewrite
  upstreamHost: web.example
  loadbalancer: { type: roundrobin }
  healthCheck:
    active: { httpPath: /up, timeout: 2s, strictTLS: false, healthy: { interval: 200ms, successes: 1 } }
    passive: { unhealthy: { httpCodes: [502], timeouts: 2 } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: newer, namespace: shop, creationTimestamp: '2026-02-01T00:00:00Z' }
spec:
  targetRefs: [{ group: "", kind: Service, name: web }]
  retries: 9
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: admin, namespace: shop }
spec:
  targetRefs: [{ group: "", kind: Service, name: web, sectionName: admin }]
  passHost: node
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: no-such-port, namespace: shop }
spec:
  targetRefs: [{ group: "", kind: Service, name: web, sectionName: grpc }]
  retries: 1
---
# Its backend fails closed, and is not reached without TLS.
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: invalid, namespace: shop }
spec:
  targetRefs: [{ group: "", kind: Service, name: secure }]
  scheme: https
  passHost: rewrite
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: unused, namespace: shop }
spec:
  targetRefs: [{ group: "", kind: Service, name: other }]
  loadbalancer: { type: ewma }
