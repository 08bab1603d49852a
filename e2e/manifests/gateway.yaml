apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: apisix }
spec: { controllerName: apisix.apache.org/apisix-ingress-controller }
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: { name: apisix }
spec: { controller: apisix.apache.org/apisix-ingress-controller }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: apisix }
spec:
  gatewayClassName: apisix
  listeners: [{ name: http, protocol: HTTP, port: 80 }]
