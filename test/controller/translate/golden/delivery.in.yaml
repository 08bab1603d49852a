# Deadlines, retries, sessions, mirrors and CORS. A mirror that leads nowhere does not fail its rule.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: delivery, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches: [{ path: { value: /timed } }]
      timeouts: { request: 1m, backendRequest: 500ms }
      retry: { codes: [503], attempts: 2, backoff: 100ms }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /backwards } }]
      timeouts: { request: 1s, backendRequest: 2s }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /sticky } }]
      sessionPersistence: { sessionName: cart, absoluteTimeout: 1h, cookieConfig: { lifetimeType: Permanent } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /endless } }]
      sessionPersistence: { cookieConfig: { lifetimeType: Permanent } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /mirrored } }]
      filters:
        - { type: RequestMirror, requestMirror: { backendRef: { name: web, port: 80 }, percent: 20 } }
        - type: RequestMirror
          requestMirror: { backendRef: { name: web, port: 80 }, fraction: { numerator: 1, denominator: 8 } }
        - { type: RequestMirror, requestMirror: { backendRef: { name: absent, port: 80 } } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /cors } }]
      filters: [{ type: CORS, cors: { allowOrigins: ['https://*.example'], allowMethods: ['*'] } }]
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /bad-origin } }]
      filters: [{ type: CORS, cors: { allowOrigins: [a.example] } }]
      backendRefs: [{ name: web, port: 80 }]
---
# The forms of Gateway API 1.7.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: sessions, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - matches: [{ path: { value: /cart } }]
      sessionPersistence: { absoluteTimeout: 1h, cookie: { name: cart, path: /cart, lifetimeType: Permanent } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /header } }]
      sessionPersistence: { type: Header, header: { name: X-Session } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /mixed } }]
      sessionPersistence: { header: { name: X-Session } }
      backendRefs: [{ name: web, port: 80 }]
    - matches: [{ path: { value: /attributes } }]
      sessionPersistence: { cookie: { path: '/; Domain=example' } }
      backendRefs: [{ name: web, port: 80 }]
