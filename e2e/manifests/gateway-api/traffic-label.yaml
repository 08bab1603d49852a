apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: traffic-label }
spec:
  plugins:
    - name: traffic-label
      config:
        rules:
          - match:
              - [uri, '==', /headers]
            actions:
              - { weight: 3, set_headers: { X-Server-Id: 100 } }
              - { weight: 2, set_headers: { X-API-Version: v2 } }
              - { weight: 5 }
---
apiVersion: v1
kind: Service
metadata: { name: plain }
spec: { type: ExternalName, externalName: plain.test }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: traffic-label }
spec:
  parentRefs: [{ name: apisix }]
  rules:
    - matches:
        - path: { type: Exact, value: /headers }
      filters:
        - type: ExtensionRef
          extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: traffic-label }
      backendRefs: [{ name: plain, port: 80, weight: 1 }]
