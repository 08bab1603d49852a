# Every kind of route on one Gateway. The test supplies the Services, the Secret and the ConfigMap.
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: apisix }
spec: { controllerName: apisix.apache.org/apisix-ingress-controller }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: apisix }
spec:
  gatewayClassName: apisix
  allowedListeners: { namespaces: { from: Same } }
  listeners:
    - { name: http, protocol: HTTP, port: 80 }
    - { name: passthrough, protocol: TLS, port: 443, hostname: backend.test, tls: { mode: Passthrough } }
    - name: terminate
      protocol: TLS
      port: 443
      hostname: edge.test
      tls: { mode: Terminate, certificateRefs: [{ name: edge }] }
---
apiVersion: gateway.networking.k8s.io/v1
kind: ListenerSet
metadata: { name: streams }
spec:
  parentRef: { name: apisix }
  listeners:
    - { name: tcp, protocol: TCP, port: 5300 }
    - { name: udp, protocol: UDP, port: 5300 }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: web }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches: [{ path: { value: /verified } }]
      backendRefs: [{ name: secure, port: 80 }]
    - matches: [{ path: { value: /mirrored } }]
      filters: [{ type: RequestMirror, requestMirror: { backendRef: { name: shadow, port: 80 } } }]
      backendRefs: [{ name: plain, port: 80 }]
    - matches: [{ path: { value: /sticky } }]
      sessionPersistence: { type: Header, sessionName: X-Session }
      backendRefs: [{ name: plain, port: 80 }, { name: shadow, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: secure }
spec:
  targetRefs: [{ group: '', kind: Service, name: secure }]
  validation:
    hostname: backend.test
    caCertificateRefs: [{ group: '', kind: ConfigMap, name: authority }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata: { name: orders }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches: [{ method: { method: Place } }]
      backendRefs: [{ name: grpc, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: passthrough }
spec:
  parentRefs: [{ name: apisix }]
  hostnames: [backend.test]
  rules: [{ backendRefs: [{ name: secure, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: terminate }
spec:
  parentRefs: [{ name: apisix }]
  hostnames: [edge.test]
  rules: [{ backendRefs: [{ name: plain, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: tcp }
spec:
  parentRefs: [{ kind: ListenerSet, name: streams }]
  rules: [{ backendRefs: [{ name: plain, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: UDPRoute
metadata: { name: udp }
spec:
  parentRefs: [{ kind: ListenerSet, name: streams }]
  rules: [{ backendRefs: [{ name: datagrams, port: 80 }] }]
