apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: shop, name: common}
spec:
  plugins: [{name: cors, config: {max_age: 9}}, {name: request-id}]
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: apisix
  annotations:
    k8s.apisix.apache.org/plugin-config-name: 'common'
    k8s.apisix.apache.org/enable-cors: 'true'
    k8s.apisix.apache.org/cors-allow-origin: 'https://a.test, https://b.test'
    k8s.apisix.apache.org/enable-csrf: 'true'
    k8s.apisix.apache.org/csrf-key: 'pepper'
    k8s.apisix.apache.org/http-redirect: '/moved'
    k8s.apisix.apache.org/http-redirect-code: '200'
    k8s.apisix.apache.org/rewrite-target: '/fixed'
    k8s.apisix.apache.org/auth-uri: 'https://auth.test/check'
    k8s.apisix.apache.org/auth-ssl-verify: 'false'
    k8s.apisix.apache.org/auth-request-headers: 'Cookie'
    k8s.apisix.apache.org/auth-upstream-headers: 'X-User'
    k8s.apisix.apache.org/auth-client-headers: 'Location'
    k8s.apisix.apache.org/enable-response-rewrite: 'true'
    k8s.apisix.apache.org/response-rewrite-status-code: '201'
    k8s.apisix.apache.org/response-rewrite-body: 'aGk='
    k8s.apisix.apache.org/response-rewrite-body-base64: 'true'
spec:
  ingressClassName: apisix
  rules:
    - host: apisix.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: secure
  annotations:
    k8s.apisix.apache.org/http-to-https: 'true'
    k8s.apisix.apache.org/http-redirect: '/moved'
    k8s.apisix.apache.org/auth-type: 'basicAuth'
spec:
  ingressClassName: apisix
  rules:
    - host: secure.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  namespace: shop
  name: nginx
  annotations:
    nginx.ingress.kubernetes.io/backend-protocol: 'GRPCS'
    nginx.ingress.kubernetes.io/proxy-read-timeout: '300'
    nginx.ingress.kubernetes.io/limit-rps: '10'
    nginx.ingress.kubernetes.io/limit-connections: '4'
    nginx.ingress.kubernetes.io/upstream-hash-by: '$request_uri'
    nginx.ingress.kubernetes.io/service-upstream: 'true'
    nginx.ingress.kubernetes.io/proxy-next-upstream-tries: '3'
    nginx.ingress.kubernetes.io/proxy-body-size: '8m'
    nginx.ingress.kubernetes.io/denylist-source-range: '10.0.0.0/8, ::1'
spec:
  ingressClassName: apisix
  rules:
    - host: nginx.test
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}
