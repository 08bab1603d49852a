apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: traffic-split }
spec:
  plugins:
    - name: traffic-split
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
apiVersion: v1
kind: Service
metadata: { name: stable }
spec: { type: ExternalName, externalName: stable.test }
---
apiVersion: apisix.apache.org/v1alpha1
kind: BackendTrafficPolicy
metadata: { name: stable }
spec:
  targetRefs: [{ group: '', kind: Service, name: stable }]
  scheme: https
  passHost: node
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: traffic-split }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches:
        - path: { type: Exact, value: /headers }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: traffic-split }
      backendRefs: [{ name: stable, port: 443, weight: 1 }]
