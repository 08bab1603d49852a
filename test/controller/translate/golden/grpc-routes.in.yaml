# Each form of method match, and what only an HTTPRoute may have.
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata: { name: calls, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - name: orders
      matches:
        - method: { service: shop.Orders, method: Place }
        - { method: { service: shop.Orders }, headers: [{ name: Tier, value: gold }] }
        - method: { method: Check }
        - method: { type: RegularExpression, service: 'shop\..+', method: Get|List }
        - method: { service: shop/Orders }
      backendRefs: [{ name: web, port: 80 }]
    - filters: [{ type: URLRewrite, urlRewrite: { hostname: a.example } }]
    - timeouts: { request: 1s }
