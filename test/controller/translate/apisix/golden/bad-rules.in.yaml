# Only the first rule is served. The others answer 500 to the requests that they can be known to mean.
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - {name: good, match: {paths: [/*]}, backends: [{serviceName: web, servicePort: 80}]}
    - {name: good, match: {paths: [/twin]}, backends: [{serviceName: web, servicePort: 80}]}
    - {name: one-bad-address, match: {paths: [/staff], remoteAddrs: [10.0.0.0/8, 10.0.0.300]}, backends: [{serviceName: web, servicePort: 80}]}
    - {name: only-bad-address, match: {paths: [/staff], remoteAddrs: [office]}, backends: [{serviceName: web, servicePort: 80}]}
    - {name: bad-regex, match: {paths: [/*], exprs: [{subject: {scope: Path}, op: RegexMatch, value: (}]}, backends: [{serviceName: web, servicePort: 80}]}
    - name: incomplete-exprs
      match: {paths: [/*], exprs: [{subject: {scope: Header}, op: Equal, value: a}, {subject: {scope: Path}, op: In, value: a}]}
    - {name: no-match, backends: [{serviceName: web, servicePort: 80}]}
    - {name: misspelt, priority: 2, match: {paths: [/admin]}, plugin: [{name: limit-count}], backends: [{serviceName: web, servicePort: 80}]}
    - {name: unknown-plugin, match: {paths: [/a]}, plugins: [{name: limit-counts}], backends: [{serviceName: web, servicePort: 80}]}
    - {name: no-secret, match: {paths: [/b]}, plugins: [{name: limit-count, secretRef: absent}], backends: [{serviceName: web, servicePort: 80}]}
    - {name: no-plugin-config, match: {paths: [/c]}, plugin_config_name: absent, backends: [{serviceName: web, servicePort: 80}]}
    - {name: no-port, match: {paths: [/d]}, backends: [{serviceName: web, servicePort: 99}]}
    - {name: no-upstream, match: {paths: [/e]}, upstreams: [{name: absent}]}
  stream:
    - {name: database, protocol: TCP, match: {ingressPort: 5432}, backend: {serviceName: web, servicePort: 80}}
