options: {standalone: true}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: ignored}
spec: {ingressClassName: apisx, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: by-name, labels: {version: 2}}
spec:
  ingressClassName: apisix
  http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: undefined, servicePort: 80, resolveGranularity: service}]}]
