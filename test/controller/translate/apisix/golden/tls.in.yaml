apiVersion: apisix.apache.org/v2
kind: ApisixTls
metadata: {namespace: shop, name: first, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  hosts: [Shop.test, 'not a host']
  secret: {namespace: shop, name: absent}
  client: {caSecret: {namespace: shop, name: clients}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixTls
metadata: {namespace: blog, name: second}
spec:
  ingressClassName: apisix
  hosts: [shop.test, blog.test]
  secret: {namespace: blog, name: garbled}
---
apiVersion: v1
kind: Secret
metadata: {namespace: blog, name: garbled}
stringData: {cert: text, key: text}
