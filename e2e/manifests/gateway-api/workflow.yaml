apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: workflow }
spec:
  plugins:
    - name: workflow
      config:
        rules:
          - case:
              - [uri, '==', /anything/rate-limit]
              - [arg_env, '==', v1]
            actions:
              - [limit-count, { count: 1, time_window: 60, rejected_code: 429 }]
---
apiVersion: v1
kind: Service
metadata: { name: plain }
spec: { type: ExternalName, externalName: plain.test }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: workflow }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches:
        - path: { type: PathPrefix, value: /anything/* }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: workflow }
      backendRefs: [{ name: plain, port: 80, weight: 1 }]
