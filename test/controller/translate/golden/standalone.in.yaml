options: { standalone: true, defaultGateway: shop/edge }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge, namespace: shop }
spec:
  gatewayClassName: sluice
  listeners: [{ name: http, protocol: HTTP, port: 0, allowedRoutes: { namespaces: { from: All } } }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: anywhere, namespace: team }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: undefined, port: 8080 }, { name: defined, port: 80 }] }]
---
apiVersion: v1
kind: Service
metadata: { name: defined, namespace: team }
spec:
  ports: [{ name: http, port: 80 }]
---
apiVersion: discovery.k8s.io/v1
kind: EndpointSlice
metadata: { name: bad, namespace: shop, labels: { kubernetes.io/service-name: web } }
endpoints: [{ addresses: 10.0.0.9 }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: ReferenceGrant
metadata: { name: bad, namespace: shop }
spec:
  from: []
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: bad-parent, namespace: shop }
spec:
  parentRefs: [edge, { name: absent }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
