# No class is the default, so a classless ApisixUpstream gets a status only when a route uses it.
apiVersion: v1
kind: Service
metadata: {namespace: shop, name: alias}
spec: {type: ExternalName, externalName: second.partner.test.}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: partner}
spec:
  scheme: https
  passHost: node
  externalNodes: [{type: Domain, name: first.partner.test}, {name: alias, port: 8443, weight: 10}]
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: unused}
spec: {externalNodes: [{type: Domain, name: unused.test}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: theirs}
spec: {ingressClassName: other, externalNodes: [{type: Domain, name: theirs.test}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: empty}
spec: {retries: 1}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: url}
spec: {ingressClassName: apisix, externalNodes: [{type: Domain, name: 'https://partner.test/'}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: broken}
spec: {externalNodes: [{name: partner.test}, {type: Service, name: web}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - {name: mixed, match: {paths: [/]}, backends: [{serviceName: web, servicePort: 80}], upstreams: [{name: partner}, {name: theirs, weight: 1}]}
    - {name: empty, match: {paths: [/empty]}, upstreams: [{name: empty}]}
    - {name: broken, match: {paths: [/broken]}, upstreams: [{name: broken}]}
