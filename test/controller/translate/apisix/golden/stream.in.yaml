options: {reservedPorts: [19091]}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {namespace: edge, name: public}
spec:
  gatewayClassName: sluice
  listeners:
    - {name: http, protocol: HTTP, port: 80}
    - {name: open, protocol: TCP, port: 5001, allowedRoutes: {namespaces: {from: All}}}
    - {name: private, protocol: TCP, port: 5002}
---
apiVersion: v1
kind: Service
metadata: {namespace: shop, name: dns}
spec: {clusterIP: 10.96.0.53, ports: [{port: 53, protocol: UDP}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: first, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  stream:
    - name: declared
      protocol: TCP
      match: {ingressPort: 5001}
      backend: &web {serviceName: web, servicePort: http, resolveGranularity: service}
      plugins: [{name: ip-restriction, config: {whitelist: [10.0.0.0/8]}}]
    - {name: named, protocol: TCP, match: {ingressPort: 6000, host: DB.test}, backend: *web}
    - {name: dns, protocol: UDP, match: {ingressPort: 80}, backend: {serviceName: dns, servicePort: 53, resolveGranularity: service}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: second}
spec:
  ingressClassName: apisix
  stream:
    - {name: taken, protocol: TCP, match: {ingressPort: 5001}, backend: &web {serviceName: web, servicePort: http}}
    - {name: private, protocol: TCP, match: {ingressPort: 5002}, backend: *web}
    - {name: http, protocol: TCP, match: {ingressPort: 80}, backend: *web}
    - {name: reserved, protocol: TCP, match: {ingressPort: 19091}, backend: *web}
    - {name: plain, protocol: TCP, match: {ingressPort: 6000}, backend: *web}
    - {name: closed, protocol: TCP, match: {ingressPort: 6000, host: cache.test}, backend: *web, plugins: [{name: cors}]}
