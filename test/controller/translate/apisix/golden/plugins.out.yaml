config:
  edge/public:
    listeners:
      - id: Gateway:edge:public:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
          field: spec.listeners[0]
    routes:
      - id: ApisixRoute:shop:store:inherits
        name: shop_store_inherits
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /inherits
        rank: ~ shop/store 00000
        plugins:
          limit-count:
            count: 10
            time_window: 60
            rejected_msg: slow down
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:store:invalid
        name: shop_store_invalid
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /invalid
        rank: ~ shop/store 00002
        fault:
          status: 500
          reason: "spec.http[2].plugin_config_name: ApisixPluginConfig shop/invalid is invalid (spec.plugins[0].config.count: plugin limit-count: must be at least 1)"
      - id: ApisixRoute:shop:store:replaces
        name: shop_store_replaces
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /replaces
        rank: ~ shop/store 00001
        plugins:
          limit-count:
            count: 1
            time_window: 1
            rejected_cod: 429
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:store:theirs
        name: shop_store_theirs
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[3]
        uris:
          - /theirs
        rank: ~ shop/store 00003
        fault:
          status: 500
          reason: "spec.http[3].plugin_config_name: ApisixPluginConfig shop/theirs belongs to IngressClass other, which Sluice does not serve"
    upstreams:
      - id: "ApisixBackend:shop:web:80:endpoint:"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
          - host: 10.0.0.2
            port: 8080
            weight: 1
          - host: 10.0.0.3
            port: 8080
            weight: 1
reports:
  ApisixPluginConfig/edge/limits:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every plugin is valid"
  ApisixPluginConfig/shop/invalid:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.plugins[0].config.count: plugin limit-count: must be at least 1"
    problems:
      - "error InvalidSpec spec.plugins[0].config.count: plugin limit-count: must be at least 1"
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.http[2].plugin_config_name: ApisixPluginConfig shop/invalid is invalid (spec.plugins[0].config.count: plugin limit-count: must be at least 1); spec.http[3].plugin_config_name: ApisixPluginConfig shop/theirs belongs to IngressClass other, which Sluice does not serve"
    problems:
      - 'warning UnknownField spec.http[1].plugins[0].config.rejected_cod: plugin limit-count: unknown field; did you mean "rejected_code"?'
      - "error InvalidSpec spec.http[2].plugin_config_name: ApisixPluginConfig shop/invalid is invalid (spec.plugins[0].config.count: plugin limit-count: must be at least 1)"
      - "error InvalidSpec spec.http[3].plugin_config_name: ApisixPluginConfig shop/theirs belongs to IngressClass other, which Sluice does not serve"
