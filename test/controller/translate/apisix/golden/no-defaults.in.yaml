# Without a default Gateway or a default class.
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: bare}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: bare}
spec: {ingressClassName: bare, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: classless}
spec: {http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
