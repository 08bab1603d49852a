# A policy on a port beats one on the Service. One that is invalid fails its backend, and never means plain text.
apiVersion: v1
kind: Service
metadata: { name: api, namespace: shop }
spec:
  ports:
    - { name: a, port: 1 }
    - { name: b, port: 2, appProtocol: kubernetes.io/h2c }
    - { name: c, port: 3 }
    - { name: d, port: 4 }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: garbled, namespace: shop }
data: { ca.crt: text }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: whole, namespace: shop, creationTimestamp: '2026-01-01T00:00:00Z' }
spec:
  targetRefs: [{ group: '', kind: Service, name: api }]
  validation:
    hostname: whole.example
    wellKnownCACertificates: System
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: late, namespace: shop }
spec:
  targetRefs: [{ group: '', kind: Service, name: api }]
  validation:
    hostname: late.example
    wellKnownCACertificates: System
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: port, namespace: shop }
spec:
  targetRefs: [{ group: '', kind: Service, name: api, sectionName: b }]
  validation:
    hostname: port.example
    wellKnownCACertificates: System
    subjectAltNames: [{ type: URI, uri: 'spiffe://shop/api' }, { type: Hostname, hostname: b.example }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: garbled, namespace: shop }
spec:
  targetRefs: [{ group: '', kind: Service, name: api, sectionName: c }]
  validation:
    hostname: garbled.example
    caCertificateRefs: [{ group: '', kind: ConfigMap, name: garbled }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: wrong-kind, namespace: shop }
spec:
  targetRefs: [{ group: '', kind: Service, name: api, sectionName: d }]
  validation:
    hostname: wrong-kind.example
    caCertificateRefs: [{ group: '', kind: Service, name: api }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: api, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - backendRefs: [{ name: api, port: 1 }, { name: api, port: 2 }, { name: api, port: 3 }, { name: api, port: 4 }]
