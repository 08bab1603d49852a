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
      - id: ApisixRoute:shop:store:invalid-port
        name: shop_store_invalid-port
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /admin
        rank: ~ shop/store 00002
        fault:
          status: 500
          reason: 'spec.http[2].backends[0]: ApisixUpstream shop/web is invalid (spec.portLevelSettings[1].upstreamHost: is required when pass_host is "rewrite")'
      - id: ApisixRoute:shop:store:port-level
        name: shop_store_port-level
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /live
        rank: ~ shop/store 00001
        upstream_id: ApisixBackend:shop:web:81:endpoint:green
      - id: ApisixRoute:shop:store:top-level
        name: shop_store_top-level
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /
        rank: ~ shop/store 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
    upstreams:
      - id: "ApisixBackend:shop:web:80:endpoint:"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: https
        retries: 0
        timeout:
          connect: 60
          send: 60
          read: 5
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
      - id: ApisixBackend:shop:web:81:endpoint:green
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: https
        retries: 0
        timeout:
          connect: 60
          send: 60
          read: 5
        pass_host: rewrite
        upstream_host: live.shop.test
        type: roundrobin
        checks:
          active:
            unhealthy:
              interval: 3
              timeouts: 4
            timeout: 2
            http_path: /health
            https_verify_certificate: false
        nodes:
          - host: 10.0.0.2
            port: 8081
            weight: 1
          - host: 10.0.0.3
            port: 8081
            weight: 1
reports:
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.http[2].backends[0]: ApisixUpstream shop/web is invalid (spec.portLevelSettings[1].upstreamHost: is required when pass_host is "rewrite")'
    problems:
      - 'error InvalidSpec spec.http[2].backends[0]: ApisixUpstream shop/web is invalid (spec.portLevelSettings[1].upstreamHost: is required when pass_host is "rewrite")'
  ApisixUpstream/shop/idle:
    status:
      conditions:
        - "Accepted=True Accepted: The settings are valid, but spec.loadbalancer.key: has no effect unless type is chash; spec.upstreamHost: has no effect unless passHost is rewrite"
    problems:
      - "warning Ignored spec.loadbalancer.key: has no effect unless type is chash"
      - "warning Ignored spec.upstreamHost: has no effect unless passHost is rewrite"
  ApisixUpstream/shop/web:
    gateways: edge/public
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.portLevelSettings[1].upstreamHost: is required when pass_host is "rewrite"; spec.portLevelSettings[2].tlsSecret: Secret vault/absent does not exist; spec.portLevelSettings[4].loadbalancer.key: is required when type is "chash", unless hash_on is "consumer"'
    problems:
      - 'error InvalidSpec spec.portLevelSettings[1].upstreamHost: is required when pass_host is "rewrite"'
      - "error InvalidSpec spec.portLevelSettings[2].tlsSecret: Secret vault/absent does not exist"
      - "warning Ignored spec.portLevelSettings[3].port: an earlier entry sets port 81"
      - 'error InvalidSpec spec.portLevelSettings[4].loadbalancer.key: is required when type is "chash", unless hash_on is "consumer"'
