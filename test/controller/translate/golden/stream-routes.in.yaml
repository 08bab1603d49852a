# TLS, TCP and UDP listeners, what may share a port, and the routes that each takes.
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: streams, namespace: shop }
spec:
  gatewayClassName: sluice
  listeners:
    - { name: tcp, protocol: TCP, port: 53 }
    - { name: udp, protocol: UDP, port: 53 }
    - name: tls
      protocol: TLS
      port: 443
      hostname: '*.example'
      tls: { mode: Passthrough }
      allowedRoutes: { kinds: [{ kind: TLSRoute }, { kind: TCPRoute }] }
    - { name: no-certificate, protocol: TLS, port: 444 }
    - { name: named-tcp, protocol: TCP, port: 445, hostname: a.example }
---
apiVersion: v1
kind: Service
metadata: { name: dns, namespace: shop }
spec:
  ports: [{ name: tcp, port: 53 }, { name: udp, port: 53, protocol: UDP }]
---
apiVersion: discovery.k8s.io/v1
kind: EndpointSlice
metadata: { name: dns-1, namespace: shop, labels: { kubernetes.io/service-name: dns } }
addressType: IPv4
ports: [{ name: tcp, port: 1053 }, { name: udp, port: 2053, protocol: UDP }]
endpoints: [{ addresses: [10.0.0.2] }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: dns, namespace: shop }
spec:
  targetRefs: [{ group: '', kind: Service, name: dns }]
  retries: 4
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: weighted, namespace: shop, creationTimestamp: '2026-01-01T00:00:00Z' }
spec:
  parentRefs: [{ name: streams, port: 53 }]
  rules:
    - backendRefs: [{ name: dns, port: 53, weight: 3 }, { name: absent, port: 53 }, { name: web, port: 80, weight: 0 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: on-http, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: dns, port: 53 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: UDPRoute
metadata: { name: two-rules, namespace: shop }
spec:
  parentRefs: [{ name: streams }]
  rules: [{ backendRefs: [{ name: dns, port: 53 }] }, { backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: UDPRoute
metadata: { name: tcp-port, namespace: shop }
spec:
  parentRefs: [{ name: streams }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: by-name, namespace: shop }
spec:
  parentRefs: [{ name: streams, sectionName: tls }]
  hostnames: [a.example, a.test]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: other-name, namespace: shop }
spec:
  parentRefs: [{ name: streams, sectionName: tls }]
  hostnames: [a.test]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
