dataPlanes:
  edge/inner: {addresses: [{type: IPAddress, value: 10.0.0.9}], programmedGeneration: 1}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {namespace: edge, name: inner}
spec:
  gatewayClassName: sluice
  listeners: [{name: http, protocol: HTTP, port: 80}]
  infrastructure: {parametersRef: {group: apisix.apache.org, kind: GatewayProxy, name: inner}}
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: {namespace: edge, name: inner}
spec:
  provider: {type: ControlPlane}
  plugins: [{name: request-id, enabled: true}, {name: gzip}]
  pluginMetadata:
    http-logger: {log_format: {host: $host}}
    file-logger: {log_format: {home: $env://HOME}}
    gzip: {}
  statusAddress: [192.0.2.1, Edge.Example, not an address]
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: {namespace: edge, name: orphan}
spec:
  gatewayClassName: sluice
  listeners: [{name: http, protocol: HTTP, port: 80}]
  infrastructure: {parametersRef: {group: apisix.apache.org, kind: GatewayProxy, name: absent}}
---
apiVersion: apisix.apache.org/v1alpha1
kind: GatewayProxy
metadata: {namespace: edge, name: unused}
spec: {}
