apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: {namespace: shop, name: john, creationTimestamp: '2026-01-01T00:00:00Z', labels: {org: opensource, sluice/org.2: apache, k8s/namespace: forged}}
spec:
  gatewayRef: {namespace: edge, name: public}
  credentials:
    - {type: key-auth, name: first, config: {key: john-key}}
    - {type: jwt-auth, secretRef: {namespace: vault, name: token}}
  plugins: [{name: limit-count, config: {time_window: 60}, secretRef: {name: quota}}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: {namespace: blog, name: jane}
spec:
  gatewayRef: {namespace: edge, name: public}
  credentials:
    - {type: key-auth, name: taken, config: {key: john-key}}
    - {type: key-auth, name: own, config: {key: jane-key}}
    - {type: jwt-auth, secretRef: {namespace: vault, name: token}}
    - {type: basic-auth, secretRef: {name: absent}}
  plugins: [{name: limit-count, config: {count: 1}}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: {namespace: shop, name: elsewhere}
spec: {gatewayRef: {name: another}}
---
apiVersion: v1
kind: Secret
metadata: {namespace: vault, name: token}
stringData: {key: john, secret: a-shared-secret, exp: '60', base64_secret: 'false'}
---
apiVersion: v1
kind: Secret
metadata: {namespace: shop, name: quota}
stringData: {count: "5\n", key: '42'}
---
apiVersion: gateway.networking.k8s.io/v1
kind: ReferenceGrant
metadata: {namespace: vault, name: shop}
spec:
  from: [{group: apisix.apache.org, kind: Consumer, namespace: shop}]
  to: [{group: '', kind: Secret}]
