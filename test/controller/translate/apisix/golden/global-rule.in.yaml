apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: {namespace: shop, name: first, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  plugins:
    - {name: ip-restriction, secretRef: office}
    - {name: http-logger, config: {}}
    - {name: gzip, enable: false}
---
apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: {namespace: blog, name: second}
spec:
  ingressClassName: apisix
  plugins: [{name: ip-restriction, secretRef: absent}, {name: gzip}]
---
apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: {namespace: blog, name: guard}
spec:
  ingressClassName: apisix
  plugins: [{name: forward-auth}]
---
apiVersion: v1
kind: Secret
metadata: {namespace: shop, name: office}
stringData: {whitelist: '10.0.0.0/8, 192.0.2.1'}
