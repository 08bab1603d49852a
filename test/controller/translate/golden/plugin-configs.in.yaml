apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: plugins, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - filters: [{ type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: limit } }]
      backendRefs: [{ name: web, port: 80 }]
    - filters: [{ type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: absent } }]
      backendRefs: [{ name: web, port: 80 }]
    - filters: [{ type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: broken } }]
      backendRefs: [{ name: web, port: 80 }]
    - filters: [{ type: ExtensionRef, extensionRef: { group: example.com, kind: PluginConfig, name: limit } }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: limit, namespace: shop, generation: 2 }
spec:
  plugins:
    - { name: limit-count, config: { count: 1 } }
    - { name: limit-count, config: { count: 2, time_window: 60, rejected_msg: plain, rejected_cod: 429 }, secretRef: { name: words } }
---
apiVersion: v1
kind: Secret
metadata: { name: words, namespace: shop }
data: { rejected_msg: c2xvdyBkb3du }
stringData: { _meta.error_response: closed }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: broken, namespace: shop }
spec:
  plugins:
    - { name: limit-count, config: { count: 0, time_window: 60 } }
    - { name: trafic-split }
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: { name: no-secret, namespace: shop }
spec:
  plugins: [{ name: limit-count, secretRef: { name: absent } }]
