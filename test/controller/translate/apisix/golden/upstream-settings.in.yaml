# Port 81 keeps what it does not set. Port 82 is invalid, which the other ports do not feel.
apiVersion: v1
kind: Service
metadata: {namespace: shop, name: web}
spec: {ports: [{name: http, port: 80}, {name: live, port: 81}, {name: admin, port: 82}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: web}
spec:
  ingressClassName: apisix
  scheme: https
  retries: 0
  timeout: {read: 5s}
  portLevelSettings:
    - port: 81
      passHost: rewrite
      upstreamHost: live.shop.test
      loadbalancer: {type: roundrobin}
      subsets: [{name: green, labels: {track: green}}]
      healthCheck:
        active: {timeout: 2, strictTLS: false, httpPath: /health, unhealthy: {interval: 3s, timeout: 4}}
    - {port: 82, passHost: rewrite}
    - {port: 83, tlsSecret: {namespace: vault, name: absent}}
    - {port: 81, retries: 9}
    - {port: 84, loadbalancer: {type: chash, hashOn: header}}
    - {port: 85, discovery: {type: dns, serviceName: web.test}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - {name: top-level, match: {paths: [/]}, backends: [{serviceName: web, servicePort: 80}]}
    - {name: port-level, match: {paths: [/live]}, backends: [{serviceName: web, servicePort: live, subset: green}]}
    - {name: invalid-port, match: {paths: [/admin]}, backends: [{serviceName: web, servicePort: 82}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: idle}
spec:
  ingressClassName: apisix
  upstreamHost: shop.test
  loadbalancer: {type: roundrobin, key: uri}
