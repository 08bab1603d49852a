# The Gateway wins a conflict, then the older set. A parentRef reaches only the listeners of what it names.
dataPlanes:
  shop/shared: { addresses: [], programmedGeneration: 1 }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: shared, namespace: shop }
spec:
  gatewayClassName: sluice
  allowedListeners: { namespaces: { from: Same } }
  listeners: [{ name: own, protocol: HTTP, port: 80, hostname: own.example }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: older, namespace: shop, creationTimestamp: '2026-01-01T00:00:00Z' }
spec:
  parentRef: { name: shared, namespace: shop }
  listeners:
    - { name: a, protocol: HTTP, port: 80, hostname: a.example }
    - { name: tcp, protocol: TCP, port: 80 }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: a-younger, namespace: shop }
spec:
  parentRef: { name: shared, namespace: shop }
  listeners:
    - { name: a, protocol: HTTP, port: 80, hostname: a.example }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: no-secret, namespace: shop }
spec:
  parentRef: { name: shared, namespace: shop }
  listeners:
    - { name: https, protocol: HTTPS, port: 443, tls: { certificateRefs: [{ name: tls, namespace: vault }] } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: foreign, namespace: other }
spec:
  parentRef: { name: shared, namespace: shop }
  listeners:
    - { name: b, protocol: HTTP, port: 80, hostname: b.example }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: uninvited, namespace: shop }
spec:
  parentRef: { name: edge, namespace: shop }
  listeners:
    - { name: c, protocol: HTTP, port: 80, hostname: c.example }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: both, namespace: shop }
spec:
  parentRefs: [{ name: shared, sectionName: a }, { kind: ListenerSet, name: older, sectionName: a }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
