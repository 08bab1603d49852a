apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge, namespace: shop }
spec:
  gatewayClassName: sluice
  listeners:
    - { name: own, protocol: HTTP, port: 80, hostname: '*.shop.example' }
    - name: teams
      protocol: HTTP
      port: 81
      allowedRoutes:
        namespaces:
          from: Selector
          selector:
            matchLabels: { tier: public }
            matchExpressions: [{ key: kubernetes.io/metadata.name, operator: NotIn, values: [barred] }]
---
apiVersion: v1
kind: Namespace
metadata: { name: team, labels: { tier: public } }
---
apiVersion: v1
kind: Namespace
metadata: { name: barred, labels: { tier: public } }
---
# Counts once, and keeps only the hostnames that the listener can take.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: twice, namespace: shop }
spec:
  parentRefs: [{ name: edge }, { name: edge, sectionName: own }, { name: absent }]
  hostnames: [A.b.shop.example, shop.example, "*.example"]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: wrong-host, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  hostnames: [shop.example]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: wrong-section, namespace: shop }
spec:
  parentRefs: [{ name: edge, sectionName: own, port: 81 }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: selected, namespace: team }
spec:
  parentRefs: [{ name: edge, namespace: shop }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: not-selected, namespace: barred }
spec:
  parentRefs: [{ name: edge, namespace: shop }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: not-ours, namespace: shop }
spec:
  parentRefs: [{ name: edge, kind: Service, group: "" }]
  rules: [{ backendRefs: [{ name: web, port: 80 }] }]
