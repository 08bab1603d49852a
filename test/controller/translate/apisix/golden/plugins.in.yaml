apiVersion: v1
kind: Secret
metadata: {namespace: edge, name: wording}
stringData: {rejected_msg: slow down}
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: edge, name: limits}
spec:
  plugins:
    - {name: limit-count, secretRef: wording, config: {count: 10, time_window: 60, rejected_msg: replaced}}
    - {name: never-read, enable: false}
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: shop, name: invalid}
spec: {ingressClassName: apisix, plugins: [{name: limit-count, config: {count: 0, time_window: 60}}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: shop, name: theirs}
spec: {ingressClassName: other, plugins: []}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - name: inherits
      match: {paths: [/inherits]}
      plugin_config_name: limits
      plugin_config_namespace: edge
      plugins: [{name: limit-count, enable: false}]
      authentication: {enable: false, type: keyAuth}
      backends: [{serviceName: web, servicePort: 80}]
    - name: replaces
      match: {paths: [/replaces]}
      plugin_config_name: limits
      plugin_config_namespace: edge
      plugins: [{name: limit-count, config: {count: 1, time_window: 1, rejected_cod: 429}}]
      backends: [{serviceName: web, servicePort: 80}]
    - {name: invalid, match: {paths: [/invalid]}, plugin_config_name: invalid, backends: [{serviceName: web, servicePort: 80}]}
    - {name: theirs, match: {paths: [/theirs]}, plugin_config_name: theirs, backends: [{serviceName: web, servicePort: 80}]}
