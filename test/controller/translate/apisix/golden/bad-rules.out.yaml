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
      - id: StreamPort:edge/public:TCP:5432
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
        protocol: TCP
        port: 5432
    routes:
      - id: ApisixRoute:shop:store::1
        name: shop_store_1
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /twin
        rank: ~ shop/store 00001
        fault:
          status: 500
          reason: "spec.http[1].name: an earlier rule is named good"
      - id: ApisixRoute:shop:store:good
        name: shop_store_good
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /*
        rank: ~ shop/store 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:store:misspelt
        name: shop_store_misspelt
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[7]
        uris:
          - /admin
        priority: 2
        rank: ~ shop/store 00007
        fault:
          status: 500
          reason: "spec.http[7].plugin: is not a field that Sluice supports"
      - id: ApisixRoute:shop:store:no-plugin-config
        name: shop_store_no-plugin-config
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[10]
        uris:
          - /c
        rank: ~ shop/store 00010
        fault:
          status: 500
          reason: "spec.http[10].plugin_config_name: ApisixPluginConfig shop/absent does not exist"
      - id: ApisixRoute:shop:store:no-port
        name: shop_store_no-port
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[11]
        uris:
          - /d
        rank: ~ shop/store 00011
        fault:
          status: 500
          reason: "spec.http[11].backends[0]: Service shop/web has no TCP port 99; it has 80 (http), 81 (live)"
      - id: ApisixRoute:shop:store:no-secret
        name: shop_store_no-secret
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[9]
        uris:
          - /b
        rank: ~ shop/store 00009
        fault:
          status: 500
          reason: "spec.http[9].plugins[0].secretRef: plugin limit-count: Secret shop/absent does not exist"
      - id: ApisixRoute:shop:store:no-upstream
        name: shop_store_no-upstream
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[12]
        uris:
          - /e
        rank: ~ shop/store 00012
        fault:
          status: 500
          reason: "spec.http[12].upstreams[0].name: ApisixUpstream shop/absent does not exist"
      - id: ApisixRoute:shop:store:one-bad-address
        name: shop_store_one-bad-address
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /staff
        remote_addrs:
          - 10.0.0.0/8
        rank: ~ shop/store 00002
        fault:
          status: 500
          reason: 'spec.http[2].match.remoteAddrs[1]: "10.0.0.300" is not an IP address or a CIDR block'
      - id: ApisixRoute:shop:store:unknown-plugin
        name: shop_store_unknown-plugin
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[8]
        uris:
          - /a
        rank: ~ shop/store 00008
        fault:
          status: 500
          reason: 'spec.http[8].plugins[0]: plugin limit-counts: unknown plugin; did you mean "limit-count"?'
    stream_routes:
      - id: ApisixRoute:shop:store:database
        name: shop_store_database_TCP
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.stream[0]
        listeners:
          - StreamPort:edge/public:TCP:5432
        rank: ~ shop/store
        upstream_id: "ApisixStreamBackend:shop:web:80:TCP:endpoint:"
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
      - id: "ApisixStreamBackend:shop:web:80:TCP:endpoint:"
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
        scheme: tcp
reports:
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.http[1].name: an earlier rule is named good; spec.http[2].match.remoteAddrs[1]: "10.0.0.300" is not an IP address or a CIDR block; spec.http[3].match.remoteAddrs[0]: "office" is not an IP address or a CIDR block; spec.http[4].match.exprs[0]: invalid regular expression "(": missing ) (at character 1); spec.http[5].match.exprs[0].subject.name: is required for scope Header; spec.http[5].match.exprs[1].set: is required for op In; spec.http[6].match: is required; spec.http[7].plugin: is not a field that Sluice supports; spec.http[8].plugins[0]: plugin limit-counts: unknown plugin; did you mean "limit-count"?; spec.http[9].plugins[0].secretRef: plugin limit-count: Secret shop/absent does not exist; spec.http[10].plugin_config_name: ApisixPluginConfig shop/absent does not exist; spec.http[11].backends[0]: Service shop/web has no TCP port 99; it has 80 (http), 81 (live); spec.http[12].upstreams[0].name: ApisixUpstream shop/absent does not exist'
    problems:
      - "error InvalidSpec spec.http[1].name: an earlier rule is named good"
      - 'error InvalidSpec spec.http[2].match.remoteAddrs[1]: "10.0.0.300" is not an IP address or a CIDR block'
      - 'error InvalidSpec spec.http[3].match.remoteAddrs[0]: "office" is not an IP address or a CIDR block'
      - 'error InvalidSpec spec.http[4].match.exprs[0]: invalid regular expression "(": missing ) (at character 1)'
      - "error InvalidSpec spec.http[5].match.exprs[0].subject.name: is required for scope Header"
      - "error InvalidSpec spec.http[5].match.exprs[1].set: is required for op In"
      - "error InvalidSpec spec.http[6].match: is required"
      - "error InvalidSpec spec.http[7].plugin: is not a field that Sluice supports"
      - 'error InvalidSpec spec.http[8].plugins[0]: plugin limit-counts: unknown plugin; did you mean "limit-count"?'
      - "error InvalidSpec spec.http[9].plugins[0].secretRef: plugin limit-count: Secret shop/absent does not exist"
      - "error InvalidSpec spec.http[10].plugin_config_name: ApisixPluginConfig shop/absent does not exist"
      - "error InvalidSpec spec.http[11].backends[0]: Service shop/web has no TCP port 99; it has 80 (http), 81 (live)"
      - "error InvalidSpec spec.http[12].upstreams[0].name: ApisixUpstream shop/absent does not exist"
