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
      - id: ApisixRoute:shop:store:no-weight
        name: shop_store_no-weight
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[5]
        uris:
          - /none
        rank: ~ shop/store 00005
        fault:
          status: 500
          reason: "spec.http[5]: every backend has a weight of 0"
        enable_websocket: true
      - id: ApisixRoute:shop:store:nothing
        name: shop_store_nothing
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[6]
        uris:
          - /nothing
        rank: ~ shop/store 00006
      - id: ApisixRoute:shop:store:split
        name: shop_store_split
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /split
        rank: ~ shop/store 00000
        backends:
          - weight: 100
            upstream_id: ApisixBackend:shop:web:80:endpoint:blue
          - weight: 20
            upstream_id: "ApisixBackend:shop:web:80:service:"
          - weight: 5
            fault:
              status: 500
              reason: "spec.http[0].backends[2]: Service shop/absent does not exist"
          - weight: 1
            fault:
              status: 500
              reason: "spec.http[0].backends[3].resolveGranularity: Service shop/headless is headless, so it has no cluster IP to send to"
      - id: ApisixRoute:shop:store:unknown-subset
        name: shop_store_unknown-subset
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /all
        rank: ~ shop/store 00001
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:store:websocket-by-port
        name: shop_store_websocket-by-port
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /live
        rank: ~ shop/store 00002
        upstream_id: "ApisixBackend:shop:web:81:endpoint:"
        enable_websocket: true
      - id: ApisixRoute:shop:store:websocket-off
        name: shop_store_websocket-off
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[3]
        uris:
          - /poll
        rank: ~ shop/store 00003
        upstream_id: "ApisixBackend:shop:web:81:endpoint:"
      - id: ApisixRoute:shop:store:websocket-on
        name: shop_store_websocket-on
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[4]
        uris:
          - /chat
        rank: ~ shop/store 00004
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
        enable_websocket: true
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
      - id: ApisixBackend:shop:web:80:endpoint:blue
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
          - host: 10.0.0.3
            port: 8080
            weight: 1
      - id: "ApisixBackend:shop:web:80:service:"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        nodes:
          - host: 10.96.0.10
            port: 80
            weight: 1
      - id: "ApisixBackend:shop:web:81:endpoint:"
        scheme: https
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        nodes:
          - host: 10.0.0.1
            port: 8081
            weight: 1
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
        - "Accepted=False InvalidSpec: spec.http[0].backends[2]: Service shop/absent does not exist; spec.http[0].backends[3].resolveGranularity: Service shop/headless is headless, so it has no cluster IP to send to; spec.http[5]: every backend has a weight of 0"
    problems:
      - "error InvalidSpec spec.http[0].backends[2]: Service shop/absent does not exist"
      - "error InvalidSpec spec.http[0].backends[3].resolveGranularity: Service shop/headless is headless, so it has no cluster IP to send to"
      - "warning Ignored spec.http[1].backends[0].subset: no ApisixUpstream shop/web defines subset red, so every pod gets traffic"
      - "error InvalidSpec spec.http[5]: every backend has a weight of 0"
      - "warning NoBackend spec.http[6]: has no backends, upstreams or plugins to answer its requests"
  ApisixUpstream/shop/web:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The settings are valid"
