apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {namespace: shop, name: streams}
spec:
  gatewayClassName: sluice
  listeners: [{name: one, protocol: TCP, port: 5001}, {name: two, protocol: TCP, port: 5002}]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: {namespace: shop, name: guarded}
spec:
  parentRefs: [{name: streams, sectionName: one}]
  rules: [{backendRefs: [{name: web, port: 80}]}]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: {namespace: shop, name: closed}
spec:
  parentRefs: [{name: streams, sectionName: two}]
  rules: [{backendRefs: [{name: web, port: 80}]}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: {namespace: shop, name: winner, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  targetRefs: [{group: gateway.networking.k8s.io, kind: TCPRoute, name: guarded}]
  plugins: [{name: ip-restriction, config: {whitelist: [10.0.0.0/8]}}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: {namespace: shop, name: loser}
spec:
  targetRefs: [{group: gateway.networking.k8s.io, kind: TCPRoute, name: guarded}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: L4RoutePolicy
metadata: {namespace: shop, name: unfit}
spec:
  targetRefs: [{group: gateway.networking.k8s.io, kind: TCPRoute, name: closed}]
  plugins: [{name: key-auth}]
