apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {namespace: edge, name: store}
spec:
  parentRefs: [{name: public}]
  rules:
    - {name: beta, matches: [{headers: [{name: x-beta, value: 'yes'}]}]}
    - {name: admin, matches: [{path: {value: /admin}}]}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  rules: [{http: {paths: [{path: /, pathType: Exact, backend: {service: {name: web, port: {number: 80}}}}]}}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: edge, name: winner, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  targetRefs: [{group: gateway.networking.k8s.io, kind: HTTPRoute, name: store, sectionName: beta}]
  priority: 10
  vars: [[arg_tier, '>', 2]]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: edge, name: loser}
spec:
  targetRefs: [{group: gateway.networking.k8s.io, kind: HTTPRoute, name: store}]
  priority: 20
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: edge, name: broken}
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: store, sectionName: admin}
    - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: store, sectionName: absent}
  vars: [[remote_addr, within, 10.0.0.0/8]]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: shop, name: either}
spec:
  targetRefs: [{group: networking.k8s.io, kind: Ingress, name: store}]
  vars: [OR, [http_x_env, ==, dev], [http_x_env, ==, qa]]
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: shop, name: idle}
spec: {targetRefs: [{group: networking.k8s.io, kind: Ingress, name: absent}]}
