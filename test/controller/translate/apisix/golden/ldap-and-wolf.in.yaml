apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: ada, creationTimestamp: '2026-01-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  authParameter: {ldapAuth: {value: {user_dn: 'cn=ada,dc=test'}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: ada-again, creationTimestamp: '2026-02-01T00:00:00Z'}
spec:
  ingressClassName: apisix
  authParameter: {ldapAuth: {value: {user_dn: 'cn=ada,dc=test'}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: bob}
spec:
  ingressClassName: apisix
  authParameter: {ldapAuth: {secretRef: {name: bob}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: orders}
spec:
  ingressClassName: apisix
  authParameter: {wolfRBAC: {value: {server: 'http://wolf.test', appid: orders, header_prefix: ''}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: stock}
spec:
  ingressClassName: apisix
  authParameter: {wolfRBAC: {secretRef: {name: stock}}}
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata: {namespace: shop, name: no-url}
spec:
  ingressClassName: apisix
  authParameter: {wolfRBAC: {value: {server: wolf.test, appid: other}}}
---
apiVersion: v1
kind: Secret
metadata: {namespace: shop, name: bob}
stringData: {user_dn: 'cn=bob,dc=test'}
---
apiVersion: v1
kind: Secret
metadata: {namespace: shop, name: stock}
stringData: {server: 'https://wolf.test', appid: stock, header_prefix: Wolf-, ssl_verify: 'true'}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: guarded}
spec:
  ingressClassName: apisix
  http:
    - name: ldap
      match: {paths: [/ldap]}
      backends: [{serviceName: web, servicePort: 80}]
      authentication: {enable: true, type: ldapAuth, ldapAuth: {ldap_uri: 'ldap.test:636', base_dn: dc=test, uid: '', use_tls: true}}
    - name: wolf
      match: {paths: [/wolf]}
      backends: [{serviceName: web, servicePort: 80}]
      authentication: {enable: true, type: wolfRBAC}
    - name: no-directory
      match: {paths: [/no-directory]}
      backends: [{serviceName: web, servicePort: 80}]
      authentication: {enable: true, type: ldapAuth}
