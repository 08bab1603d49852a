# The first case that matches decides: internal paths are closed, and the free plan is rate limited.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: api
spec:
  parentRefs:
    - name: apisix
  rules:
    - matches:
        - path: { type: PathPrefix, value: /api }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: api }
      backendRefs:
        - { name: stable, port: 80 }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata:
  name: api
spec:
  plugins:
    - name: workflow
      config:
        rules:
          - case:
              - [uri, "~~", "^/api/internal(/|$)"]
            actions:
              - - return
                - code: 403
          - case:
              - [arg_plan, "==", free]
            actions:
              - - limit-count
                - count: 2
                  time_window: 60
                  rejected_code: 429
