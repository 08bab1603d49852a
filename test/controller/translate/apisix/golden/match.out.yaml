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
      - id: ApisixRoute:shop:store:everything
        name: shop_store_everything
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        labels:
          team: shop
        uris:
          - /cart
          - /cart/*
        hosts:
          - shop.test
          - "*.shop.test"
        methods:
          - GET
          - POST
        remote_addrs:
          - 10.0.0.0/8
          - 2001:db8::1
        vars:
          - - http_x_user_tier
            - ==
            - gold
          - - http_x_debug
            - ~=
            - ""
          - - arg_Page
            - ">"
            - "1"
          - - arg_size
            - ">="
            - "2"
          - - remote_port
            - <
            - "60000"
          - - post_arg.cart.items
            - <=
            - "9"
          - - uri
            - ~~
            - ^/cart
          - - uri
            - "!"
            - ~~
            - php$
          - - cookie_lang
            - ~*
            - ^en
          - - cookie_lang
            - "!"
            - ~*
            - gb$
          - - arg_sort
            - in
            - - price
              - name
          - - arg_view
            - "!"
            - in
            - - raw
        priority: 5
        rank: ~ shop/store 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
        timeout:
          connect: 0.5
          send: 60
          read: 90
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
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted @3: Every rule is served"
