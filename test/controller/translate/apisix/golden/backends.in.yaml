apiVersion: v1
kind: Service
metadata: {namespace: shop, name: headless}
spec: {clusterIP: None, ports: [{port: 80}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: web}
spec:
  subsets: [{name: blue, labels: {app: web, track: blue}}]
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - name: split
      match: {paths: [/split]}
      backends:
        - {serviceName: web, servicePort: http, subset: blue}
        - {serviceName: web, servicePort: '80', resolveGranularity: service, weight: 20}
        - {serviceName: absent, servicePort: 80, weight: 5}
        - {serviceName: headless, servicePort: 80, resolveGranularity: service, weight: 1}
    - {name: unknown-subset, match: {paths: [/all]}, backends: [{serviceName: web, servicePort: 80, subset: red, weight: 0}]}
    - {name: websocket-by-port, match: {paths: [/live]}, backends: [{serviceName: web, servicePort: live}]}
    - {name: websocket-off, match: {paths: [/poll]}, websocket: false, backends: [{serviceName: web, servicePort: live}]}
    - {name: websocket-on, match: {paths: [/chat]}, websocket: true, backends: [{serviceName: web, servicePort: 80}]}
    - name: no-weight
      match: {paths: [/none]}
      backends: [{serviceName: web, servicePort: 80, weight: 0}, {serviceName: web, servicePort: 81, weight: 0}]
    - {name: nothing, match: {paths: [/nothing]}}
