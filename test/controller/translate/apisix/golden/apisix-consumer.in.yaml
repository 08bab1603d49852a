apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: keyed, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  authParameter:
    keyAuth: {secretRef: {name: key}}
    basicAuth: {value: {username: unused, password: unused}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: signing}
spec:
  ingressClassName: apisix
  authParameter: {hmacAuth: {value: {access_key: signer, secret_key: signing-key, clock_skew: 5}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: replaced}
spec:
  ingressClassName: apisix
  authParameter: {jwtAuth: {value: {key: first, secret: first}}}
  plugins: [{name: jwt-auth, config: {key: second, secret: second}}]
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: incomplete}
spec:
  ingressClassName: apisix
  authParameter: {basicAuth: {secretRef: {name: key}}}
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: {namespace: shop, name: keyed}
spec: {gatewayRef: {namespace: edge, name: public}}
---
apiVersion: v1
kind: Secret
metadata: {namespace: shop, name: key}
stringData: {key: '12345'}
