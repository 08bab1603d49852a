options: {requireReferenceGrants: true}
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: {namespace: shop, name: web}
spec: {targetRefs: [{group: '', kind: Service, name: web, sectionName: http}], retries: 1, scheme: https}
---
apiVersion: apisix.apache.org/v1alpha1
kind: HTTPRoutePolicy
metadata: {namespace: shop, name: staff}
spec: {targetRefs: [{group: networking.k8s.io, kind: Ingress, name: tuned}], priority: 5, vars: [[http_x_staff, ==, '1']]}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: paths
spec:
  ingressClassName: apisix
  rules:
    - host: paths.test
      http:
        paths:
          - {path: /named, pathType: Exact, backend: {service: {name: web, port: {name: http}}}}
          - {path: /named, pathType: Exact, backend: {service: {name: web, port: {number: 80}}}}
          - {path: /port, pathType: Prefix, backend: {service: {name: web, port: {number: 81}}}}
          - {path: /bucket, pathType: Prefix, backend: {resource: {kind: Bucket, name: files}}}
          - {path: /old, backend: {serviceName: web, servicePort: 80}}
          - {path: relative, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: tuned
  annotations:
    k8s.apisix.apache.org/upstream-retries: '3'
    k8s.apisix.apache.org/upstream-read-timeout: '5s'
    k8s.apisix.apache.org/enable-websocket: 'true'
spec:
  ingressClassName: apisix
  rules:
    - host: tuned.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: blog
  name: abroad
  annotations:
    k8s.apisix.apache.org/svc-namespace: 'shop'
spec:
  ingressClassName: apisix
  rules:
    - host: abroad.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
