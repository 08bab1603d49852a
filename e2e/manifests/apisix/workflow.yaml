apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: plain }
spec:
  ingressClassName: apisix
  externalNodes: [{ type: Domain, name: plain.test }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: { name: workflow }
spec:
  ingressClassName: apisix
  plugins:
    - name: workflow
      enable: true
      config:
        rules:
          - case:
              - [uri, '==', /anything/rate-limit]
              - [arg_env, '==', v1]
            actions:
              - [limit-count, { count: 1, time_window: 60, rejected_code: 429 }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: workflow }
spec:
  ingressClassName: apisix
  http:
    - name: workflow
      match: { paths: [/anything/*] }
      plugin_config_name: workflow
      upstreams: [{ name: plain }]
