apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: plain }
spec:
  ingressClassName: apisix
  externalNodes: [{ type: Domain, name: plain.test }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: { name: traffic-label }
spec:
  ingressClassName: apisix
  plugins:
    - name: traffic-label
      enable: true
      config:
        rules:
          - match:
              - [uri, '==', /headers]
            actions:
              - { weight: 3, set_headers: { X-Server-Id: 100 } }
              - { weight: 2, set_headers: { X-API-Version: v2 } }
              - { weight: 5 }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: traffic-label }
spec:
  ingressClassName: apisix
  http:
    - name: traffic-label
      match: { paths: [/headers] }
      plugin_config_name: traffic-label
      upstreams: [{ name: plain }]
