dataPlanes:
  shop/live: { programmedGeneration: 2, addresses: [{ type: IPAddress, value: 10.1.0.1 }] }
  shop/edited: { programmedGeneration: 2, addresses: [] }
  shop/mixed: { programmedGeneration: 1, addresses: [], refusedListeners: { 'Gateway:shop:mixed:taken': port 83 is in use } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: foreign }
spec:
  controllerName: example.com/other
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: foreign, namespace: shop }
spec:
  gatewayClassName: foreign
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: live, namespace: shop, generation: 2 }
spec:
  gatewayClassName: sluice
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
  infrastructure: { parametersRef: { group: apisix.apache.org, kind: GatewayProxy, name: proxy } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edited, namespace: shop, generation: 3 }
spec:
  gatewayClassName: sluice
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: mixed, namespace: shop, generation: 1 }
spec:
  gatewayClassName: sluice
  listeners:
    - { name: kinds, protocol: HTTP, port: 80, allowedRoutes: { kinds: [{ kind: HTTPRoute }, { kind: TCPRoute }] } }
    - { name: smtp, protocol: example.com/SMTP, port: 25 }
    - { name: twin-a, protocol: HTTP, port: 81, hostname: a.example }
    - { name: twin-b, protocol: HTTP, port: 81, hostname: A.example }
    - { name: taken, protocol: HTTP, port: 83 }
    - { name: malformed, protocol: HTTP, port: eighty }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: parameters, namespace: shop }
spec:
  gatewayClassName: sluice
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
  infrastructure: { parametersRef: { group: example.com, kind: Tuning, name: fast } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: no-listeners, namespace: shop }
spec:
  gatewayClassName: sluice
  listener: []
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: tuned }
spec:
  controllerName: apisix.apache.org/apisix-ingress-controller
  parametersRef: { group: example.com, kind: Tuning, name: fast }
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: {namespace: shop, name: proxy}
