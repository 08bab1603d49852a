apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: harmless
  annotations:
    nginx.ingress.kubernetes.io/proxy-buffer-size: '8k'
    nginx.ingress.kubernetes.io/proxy-buffering: 'off'
    nginx.ingress.kubernetes.io/proxy-body-size: '8mb'
    nginx.ingress.kubernetes.io/proxy-body-siz: '1m'
    nginx.ingress.kubernetes.io/auth-cache-key: '$remote_user'
    nginx.ingress.kubernetes.io/cors-allow-origin: '*'
    k8s.apisix.apache.org/enable-csrf: 'false'
    k8s.apisix.apache.org/csrf-key: 'unused'
    cert-manager.io/issuer: 'own'
spec:
  ingressClassName: apisix
  rules:
    - host: harmless.test
      http:
        paths:
          - {path: /v1/(.*), pathType: ImplementationSpecific, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: guarded
  annotations:
    nginx.ingress.kubernetes.io/stream-snippet: 'deny all;'
    nginx.ingress.kubernetes.io/satisfy: 'any'
    nginx.ingress.kubernetes.io/enable-modsecurity: 'true'
    nginx.ingress.kubernetes.io/auth-tls-secret: 'shop/ca'
    nginx.ingress.kubernetes.io/whitelist-source-range: '10.0.0.0/33'
    nginx.ingress.kubernetes.io/auth-type: 'digest'
    nginx.ingress.kubernetes.io/auth-signin: 'https://login.test'
    nginx.ingress.kubernetes.io/backend-protocol: 'FCGI'
    k8s.apisix.apache.org/http-allow-method: 'GET'
    k8s.apisix.apache.org/enable-csrf: 'True'
spec:
  ingressClassName: apisix
  rules:
    - host: guarded.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: orphan
  annotations:
    nginx.ingress.kubernetes.io/canary: 'true'
    nginx.ingress.kubernetes.io/canary-weight: '101'
spec:
  ingressClassName: apisix
  rules:
    - host: orphan.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: pattern
  annotations:
    nginx.ingress.kubernetes.io/use-regex: 'true'
spec:
  ingressClassName: apisix
  rules:
    - host: pattern.test
      http:
        paths:
          - {path: '/[', pathType: ImplementationSpecific, backend: {service: {name: web, port: {number: 80}}}}
