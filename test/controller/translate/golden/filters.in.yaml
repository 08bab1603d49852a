apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: filters, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches: [{ path: { value: /old } }]
      filters:
        - { type: RequestHeaderModifier, requestHeaderModifier: { set: [{ name: X-A, value: a }], remove: [X-B] } }
        - { type: URLRewrite, urlRewrite: { path: { type: ReplacePrefixMatch, replacePrefixMatch: /new } } }
      backendRefs:
        - name: web
          port: 80
          filters: [{ type: ResponseHeaderModifier, responseHeaderModifier: { add: [{ name: X-C, value: c }] } }]
    - filters: [{ type: RequestRedirect, requestRedirect: { scheme: https, statusCode: 301 } }]
    - filters: [{ type: ExternalAuth, externalAuth: {} }]
    - sessionPersistence: { sessionName: s }
    - matches: [{ path: { type: Exact, value: /a } }]
      filters: [{ type: URLRewrite, urlRewrite: { path: { type: ReplacePrefixMatch, replacePrefixMatch: /b } } }]
    - filters: [{ type: RequestHeaderModifier, requestHeaderModifier: { remove: [Content-Length] } }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: nothing-valid, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ filters: [{ type: Unheard }] }]
