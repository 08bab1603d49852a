options: {defaultGateway: edge/public}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {namespace: edge, name: internal}
spec:
  gatewayClassName: sluice
  listeners: [{name: http, protocol: HTTP, port: 80}]
  infrastructure: {parametersRef: {group: apisix.apache.org, kind: GatewayProxy, name: shared}}
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: {namespace: edge, name: shared}
spec: {}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: by-proxy, annotations: {apisix.apache.org/parameters-namespace: edge, ingressclass.kubernetes.io/is-default-class: 'true'}}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {apiGroup: apisix.apache.org, kind: GatewayProxy, namespace: overridden, name: shared}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: lone-proxy}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {apiGroup: apisix.apache.org, kind: GatewayProxy, name: lone}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: bare}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: lost}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {apiGroup: gateway.networking.k8s.io, kind: Gateway, namespace: edge, name: absent}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: wrong-kind}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {kind: ConfigMap, name: settings}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: another, annotations: {ingressclass.kubernetes.io/is-default-class: 'true'}}
spec:
  controller: example.test/other
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: classless}
spec: {http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: lone-proxy}
spec: {ingressClassName: lone-proxy, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: bare}
spec: {ingressClassName: bare, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: lost}
spec: {ingressClassName: lost, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: another}
spec: {ingressClassName: another, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: undefined}
spec: {ingressClassName: undefined, http: [{name: all, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}]}
