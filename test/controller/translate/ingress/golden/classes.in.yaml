dataPlanes:
  edge/public:
    addresses: [{type: IPAddress, value: 192.0.2.1}, {type: Hostname, value: lb.test}]
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata: {name: nginx}
spec:
  controller: apisix.apache.org/apisix-ingress-controller
  parameters: {apiGroup: gateway.networking.k8s.io, kind: Gateway, namespace: edge, name: public}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: legacy
  annotations:
    kubernetes.io/ingress.class: 'apisix'
spec:
  rules:
    - host: legacy.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: classless
spec:
  rules:
    - host: classless.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: foreign
  annotations:
    kubernetes.io/ingress.class: 'apisix'
spec:
  ingressClassName: other
  rules:
    - host: foreign.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: migrated
spec:
  ingressClassName: nginx
  defaultBackend: {service: {name: web, port: {number: 80}}}
  tls: [{hosts: [migrated.test], secretName: absent}]
  rules:
    - host: migrated.test
      http:
        paths:
          - {path: /app, pathType: ImplementationSpecific, backend: {service: {name: web, port: {number: 80}}}}
