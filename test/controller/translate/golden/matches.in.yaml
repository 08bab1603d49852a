apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: all, namespace: shop, generation: 4, creationTimestamp: '2026-01-01T00:00:00Z' }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches:
        - path: { type: Exact, value: /a%20b }
        - path: { value: /docs/ }
        - path: { type: PathPrefix, value: /anything/* }
        - path: { type: RegularExpression, value: '^/v[0-9]+$' }
        - method: POST
          headers: [{ name: X-Env, value: dev }, { name: x-env, value: ignored }]
          queryParams: [{ name: page, type: RegularExpression, value: '^[0-9]+$' }]
      backendRefs: [{ name: web, port: 80 }]
    - matches:
        - path: { type: RegularExpression, value: '(' }
        - path: { value: docs }
        - header: [{ name: x-admin, value: 'yes' }]
      backendRefs: [{ name: web, port: 80 }]
---
# Served without its hostname, it would take every host.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: misspelt, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  hostname: a.example
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
