# Requests from the mobile app are labelled with a cohort, three to one, for the backend to act on.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: search
spec:
  parentRefs:
    - name: apisix
  rules:
    - matches:
        - path: { type: PathPrefix, value: /search }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: search }
      backendRefs:
        - { name: stable, port: 80 }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata:
  name: search
spec:
  plugins:
    - name: traffic-label
      config:
        rules:
          - match:
              - [arg_client, "==", mobile]
            actions:
              - set_headers:
                  X-Cohort: a
                weight: 3
              - set_headers:
                  X-Cohort: b
                weight: 1
