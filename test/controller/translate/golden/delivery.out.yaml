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
      - id: HTTPRoute:shop:delivery:0:0
        name: shop_delivery_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /timed
        rank: 1.999.999.999 ~ shop/delivery 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        deadline:
          request: 60
          attempt: 0.5
        retry:
          attempts: 2
          codes:
            - 503
          backoff: 0.1
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:1:0
        name: shop_delivery_1-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /backwards
        rank: 1.999.999.999 ~ shop/delivery 0001
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[1].timeouts.backendRequest: cannot be longer than request"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:2:0
        name: shop_delivery_2-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[2]
        paths:
          - type: prefix
            value: /sticky
        rank: 1.999.999.999 ~ shop/delivery 0002
        enable_websocket: true
        upstream_id: Service:shop:web:80
        session_persistence:
          type: cookie
          name: cart
          secret: a08276d888fa0679f541324be9365ce203aba522807f17a961dc78f93a85cbc2
          absolute_timeout: 3600
          cookie:
            permanent: true
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:3:0
        name: shop_delivery_3-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[3]
        paths:
          - type: prefix
            value: /endless
        rank: 1.999.999.999 ~ shop/delivery 0003
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[3].sessionPersistence.absoluteTimeout: is required for a Permanent cookie"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:4:0
        name: shop_delivery_4-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[4]
        paths:
          - type: prefix
            value: /mirrored
        rank: 1.999.999.999 ~ shop/delivery 0004
        enable_websocket: true
        plugins:
          http-filters:
            filters:
              - mirror:
                  upstream_id: Service:shop:web:80
                  ratio: 0.2
              - mirror:
                  upstream_id: Service:shop:web:80
                  ratio: 0.125
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:5:0
        name: shop_delivery_5-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[5]
        paths:
          - type: prefix
            value: /cors
        rank: 1.999.999.999 ~ shop/delivery 0005
        enable_websocket: true
        plugins:
          http-cors:
            allow_origins:
              - https://*.example
            allow_methods:
              - "*"
            allow_headers: []
            expose_headers: []
            allow_credentials: false
            max_age: 5
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:delivery:6:0
        name: shop_delivery_6-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: delivery
          field: spec.rules[6]
        paths:
          - type: prefix
            value: /bad-origin
        rank: 1.999.999.999 ~ shop/delivery 0006
        enable_websocket: true
        fault:
          status: 500
          reason: 'spec.rules[6].filters[0].cors: must be "*" or an origin such as https://*.example.com'
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:sessions:0:0
        name: shop_sessions_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: sessions
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /cart
        rank: 1.999.999.999 ~ shop/sessions 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        session_persistence:
          type: cookie
          name: cart
          secret: c399457abc038759ab6fe96335e489cd6350b3f2c24a17ee4e1ff538dc69e418
          absolute_timeout: 3600
          cookie:
            permanent: true
            path: /cart
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:sessions:1:0
        name: shop_sessions_1-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: sessions
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /header
        rank: 1.999.999.999 ~ shop/sessions 0001
        enable_websocket: true
        upstream_id: Service:shop:web:80
        session_persistence:
          type: header
          name: X-Session
          secret: 8f484da48f0ce31a98fabc1c264ef525772b8c316e81b81109fb31ddb8c6ed37
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:sessions:2:0
        name: shop_sessions_2-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: sessions
          field: spec.rules[2]
        paths:
          - type: prefix
            value: /mixed
        rank: 1.999.999.999 ~ shop/sessions 0002
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[2].sessionPersistence.header: applies only to the type Header"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:sessions:3:0
        name: shop_sessions_3-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: sessions
          field: spec.rules[3]
        paths:
          - type: prefix
            value: /attributes
        rank: 1.999.999.999 ~ shop/sessions 0003
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[3].sessionPersistence.cookie.path: must be a path that starts with / and has no space or semicolon"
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
  HTTPRoute/shop/delivery:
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
            - "ResolvedRefs=False BackendNotFound: spec.rules[4].filters[2].requestMirror.backendRef: Service shop/absent does not exist"
            - 'PartiallyInvalid=True UnsupportedValue: Dropped Rule: spec.rules[1].timeouts.backendRequest: cannot be longer than request; spec.rules[3].sessionPersistence.absoluteTimeout: is required for a Permanent cookie; spec.rules[6].filters[0].cors: must be "*" or an origin such as https://*.example.com'
    problems:
      - "error UnsupportedValue spec.rules[1].timeouts.backendRequest: cannot be longer than request"
      - "error UnsupportedValue spec.rules[3].sessionPersistence.absoluteTimeout: is required for a Permanent cookie"
      - 'error UnsupportedValue spec.rules[6].filters[0].cors: must be "*" or an origin such as https://*.example.com'
      - "error BackendNotFound spec.rules[4].filters[2].requestMirror.backendRef: Service shop/absent does not exist"
  HTTPRoute/shop/sessions:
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
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "PartiallyInvalid=True UnsupportedValue: Dropped Rule: spec.rules[2].sessionPersistence.header: applies only to the type Header; spec.rules[3].sessionPersistence.cookie.path: must be a path that starts with / and has no space or semicolon"
    problems:
      - "error UnsupportedValue spec.rules[2].sessionPersistence.header: applies only to the type Header"
      - "error UnsupportedValue spec.rules[3].sessionPersistence.cookie.path: must be a path that starts with / and has no space or semicolon"
