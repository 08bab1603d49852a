apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: split, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - backendRefs:
        - { name: web, port: 80, weight: 6 }
        - { name: idle, port: 80, weight: 0 }
        - { name: external, port: 443 }
        - { name: granted, namespace: data, port: 80 }
        - { name: private, namespace: data, port: 80 }
        - { name: absent, port: 80 }
        - { name: web, port: 81 }
        - { name: bucket, group: example.com, kind: Bucket }
        - { name: malformed, port: 80 }
---
apiVersion: v1
kind: Service
metadata: { name: idle, namespace: shop }
spec:
  ports: [{ port: 80, appProtocol: https }]
---
apiVersion: v1
kind: Service
metadata: { name: external, namespace: shop }
spec:
  type: ExternalName
  externalName: api.example.
---
apiVersion: v1
kind: Service
metadata: { name: malformed, namespace: shop }
spec:
  ports: 80
---
apiVersion: v1
kind: Service
metadata: { name: granted, namespace: data }
spec:
  ports: [{ name: http, port: 80 }]
---
apiVersion: v1
kind: Service
metadata: { name: private, namespace: data }
spec:
  ports: [{ name: http, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: ReferenceGrant
metadata: { name: shop, namespace: data }
spec:
  from: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, namespace: shop }]
  to: [{ group: "", kind: Service, name: granted }]
---
apiVersion: v1
kind: Service
metadata: { name: web, namespace: shop }
spec:
  ipFamilies: [IPv4, IPv6]
  ports: [{ name: http, port: 80 }]
---
apiVersion: discovery.k8s.io/v1
kind: EndpointSlice
metadata: { name: web-2, namespace: shop, labels: { kubernetes.io/service-name: web } }
addressType: IPv4
ports: [{ name: metrics, port: 9090 }, { name: http, port: 8080 }]
endpoints:
  - { addresses: [10.0.0.1] }
  - { addresses: [10.0.0.2], conditions: { ready: true } }
  - { addresses: [10.0.0.3], conditions: { ready: false, serving: true, terminating: true } }
---
apiVersion: discovery.k8s.io/v1
kind: EndpointSlice
metadata: { name: web-6, namespace: shop, labels: { kubernetes.io/service-name: web } }
addressType: IPv6
ports: [{ name: http, port: 8080 }]
endpoints: [{ addresses: ['fd00::1'] }]
---
# With no pod ready, one that is shutting down still serves.
apiVersion: discovery.k8s.io/v1
kind: EndpointSlice
metadata: { name: granted-1, namespace: data, labels: { kubernetes.io/service-name: granted } }
addressType: IPv4
ports: [{ name: http, port: 8080 }]
endpoints:
  - { addresses: [10.0.1.1], conditions: { ready: false } }
  - { addresses: [10.0.1.2], conditions: { ready: false, serving: true, terminating: true } }
