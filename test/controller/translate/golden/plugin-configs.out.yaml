config:
  shop/edge:
    listeners:
      - id: Gateway:shop:edge:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: edge
          field: spec.listeners[0]
    routes:
      - id: HTTPRoute:shop:plugins:0:0
        name: shop_plugins_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: plugins
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/plugins 0000
        enable_websocket: true
        plugins:
          limit-count:
            count: 2
            time_window: 60
            rejected_msg: slow down
            rejected_cod: 429
            _meta:
              error_response: closed
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:plugins:1:0
        name: shop_plugins_1-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: plugins
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/plugins 0001
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[1].filters[0].extensionRef: PluginConfig shop/absent does not exist"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:plugins:2:0
        name: shop_plugins_2-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: plugins
          field: spec.rules[2]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/plugins 0002
        enable_websocket: true
        fault:
          status: 500
          reason: 'spec.rules[2].filters[0].extensionRef: PluginConfig shop/broken is invalid: spec.plugins[0].config.count: plugin limit-count: must be at least 1; spec.plugins[1]: plugin trafic-split: unknown plugin; did you mean "traffic-split"?'
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:plugins:3:0
        name: shop_plugins_3-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: plugins
          field: spec.rules[3]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/plugins 0003
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[3].filters[0].extensionRef: must be apisix.apache.org/PluginConfig, not example.com/PluginConfig"
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_80
        scheme: http
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
reports:
  HTTPRoute/shop/plugins:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - 'ResolvedRefs=False PluginConfigNotFound: spec.rules[1].filters[0].extensionRef: PluginConfig shop/absent does not exist; spec.rules[2].filters[0].extensionRef: PluginConfig shop/broken is invalid: spec.plugins[0].config.count: plugin limit-count: must be at least 1; spec.plugins[1]: plugin trafic-split: unknown plugin; did you mean "traffic-split"?; spec.rules[3].filters[0].extensionRef: must be apisix.apache.org/PluginConfig, not example.com/PluginConfig'
    problems:
      - "error PluginConfigNotFound spec.rules[1].filters[0].extensionRef: PluginConfig shop/absent does not exist"
      - 'error InvalidPluginConfig spec.rules[2].filters[0].extensionRef: PluginConfig shop/broken is invalid: spec.plugins[0].config.count: plugin limit-count: must be at least 1; spec.plugins[1]: plugin trafic-split: unknown plugin; did you mean "traffic-split"?'
      - "error InvalidKind spec.rules[3].filters[0].extensionRef: must be apisix.apache.org/PluginConfig, not example.com/PluginConfig"
  PluginConfig/shop/broken:
    gateways: shop/edge
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.plugins[0].config.count: plugin limit-count: must be at least 1; spec.plugins[1]: plugin trafic-split: unknown plugin; did you mean "traffic-split"?'
    problems:
      - "error InvalidSpec spec.plugins[0].config.count: plugin limit-count: must be at least 1"
      - 'error InvalidSpec spec.plugins[1]: plugin trafic-split: unknown plugin; did you mean "traffic-split"?'
  PluginConfig/shop/limit:
    gateways: shop/edge
    status:
      conditions:
        - 'Accepted=True Accepted @2: Every plugin is valid, but spec.plugins[1].config.rejected_cod: plugin limit-count: unknown field; did you mean "rejected_code"?'
    problems:
      - 'warning UnknownField spec.plugins[1].config.rejected_cod: plugin limit-count: unknown field; did you mean "rejected_code"?'
  PluginConfig/shop/no-secret:
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.plugins[0].secretRef: plugin limit-count: Secret shop/absent does not exist"
    problems:
      - "error InvalidSpec spec.plugins[0].secretRef: plugin limit-count: Secret shop/absent does not exist"
