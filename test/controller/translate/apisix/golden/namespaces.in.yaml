options: {requireReferenceGrants: true}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {namespace: shop, name: store}
spec:
  ingressClassName: apisix
  http:
    - {name: granted, match: {paths: [/granted]}, plugin_config_name: open, plugin_config_namespace: edge}
    - {name: ungranted, match: {paths: [/ungranted]}, plugin_config_name: closed, plugin_config_namespace: edge}
    - name: own-upstream
      match: {paths: [/own]}
      plugins: [{name: traffic-split, config: {rules: [{weighted_upstreams: [{upstream_id: 'ApisixUpstream:shop:partner'}]}]}}]
    - name: foreign-upstream
      match: {paths: [/foreign]}
      plugins: [{name: traffic-split, config: {rules: [{weighted_upstreams: [{upstream_id: 'ApisixUpstream:bank:partner'}]}]}}]
    - name: operators-certificate
      match: {paths: [/certificate]}
      plugins:
        - name: traffic-split
          config: {rules: [{weighted_upstreams: [{upstream: {scheme: https, nodes: {'bank.test:443': 1}, tls: {client_cert_id: 1}}}]}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: edge, name: open}
spec: {plugins: [{name: gzip}]}
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: {namespace: edge, name: closed}
spec: {plugins: [{name: gzip}]}
---
apiVersion: gateway.networking.k8s.io/v1
kind: ReferenceGrant
metadata: {namespace: edge, name: shop}
spec:
  from: [{group: apisix.apache.org, kind: ApisixRoute, namespace: shop}]
  to: [{group: apisix.apache.org, kind: ApisixPluginConfig, name: open}]
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: partner}
spec:
  ingressClassName: apisix
  tlsSecret: {namespace: bank, name: client}
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: {namespace: shop, name: discovered}
spec:
  ingressClassName: apisix
  discovery: {type: kubernetes, serviceName: 'bank/ledger:http'}
---
apiVersion: apisix.apache.org/v2
kind: ApisixTls
metadata: {namespace: shop, name: store}
spec: {ingressClassName: apisix, hosts: [shop.test], secret: {namespace: bank, name: server}}
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: {namespace: shop, name: john}
spec: {gatewayRef: {namespace: edge, name: public}}
