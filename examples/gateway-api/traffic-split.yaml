# One request in five goes to the canary, and so does every request from a tester.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: shop
spec:
  parentRefs:
    - name: apisix
  rules:
    - matches:
        - path: { type: PathPrefix, value: /shop }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: shop }
      backendRefs:
        - { name: stable, port: 80 }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata:
  name: shop
spec:
  plugins:
    - name: traffic-split
      config:
        rules:
          - match:
              - vars:
                  - [http_x_tester, "==", "yes"]
            weighted_upstreams:
              - upstream:
                  nodes:
                    canary.default.svc:80: 1
          - weighted_upstreams:
              - upstream:
                  nodes:
                    canary.default.svc:80: 1
                weight: 1
              # An entry without an upstream stands for the route's own backend.
              - weight: 4
