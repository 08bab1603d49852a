apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: stable }
spec:
  # No class is named, and none is the default: being used by a route is enough.
  scheme: https
  passHost: node
  externalNodes: [{ type: Domain, name: stable.test, port: 443, weight: 1 }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: { name: traffic-split }
spec:
  ingressClassName: apisix
  plugins:
    - name: traffic-split
      enable: true
      config:
        rules:
          - match:
              - vars:
                  - [arg_name, '==', jack]
                  - [http_user-id, '>', '23']
                  - [http_apisix-key, '~~', '[a-z]+']
            weighted_upstreams:
              - weight: 3
                upstream: { scheme: https, pass_host: node, nodes: { 'canary.test:8443': 1 } }
              - weight: 2
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: traffic-split }
spec:
  ingressClassName: apisix
  http:
    - name: traffic-split
      match: { paths: [/headers] }
      plugin_config_name: traffic-split
      upstreams: [{ name: stable }]
