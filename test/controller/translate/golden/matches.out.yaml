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
      - id: HTTPRoute:shop:all:0:0
        name: shop_all_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: all
          field: spec.rules[0]
        paths:
          - type: exact
            value: /a b
        rank: 1.999.999.999 2026-01-01T00:00:00Z shop/all 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:all:0:1
        name: shop_all_0-1
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: all
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /docs
        rank: 1.999.999.999 2026-01-01T00:00:00Z shop/all 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:all:0:2
        name: shop_all_0-2
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: all
          field: spec.rules[0]
        uris:
          - /anything/*
        rank: 1.999.999.999 2026-01-01T00:00:00Z shop/all 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:all:0:3
        name: shop_all_0-3
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: all
          field: spec.rules[0]
        paths:
          - type: regex
            value: ^/v[0-9]+$
        rank: 0.999.999.999 2026-01-01T00:00:00Z shop/all 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:all:0:4
        name: shop_all_0-4
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: all
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        methods:
          - POST
        vars:
          - - http_x-env
            - ==
            - dev
          - - arg_page
            - ~~
            - ^[0-9]+$
        rank: 1.998.998.998 2026-01-01T00:00:00Z shop/all 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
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
  HTTPRoute/shop/all:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted @4: The route is attached"
            - "ResolvedRefs=True ResolvedRefs @4: Every reference is resolved"
            - 'PartiallyInvalid=True UnsupportedValue @4: Dropped Rule: spec.rules[1].matches[0]: invalid regular expression "(": missing ) (at character 1); spec.rules[1].matches[1].path.value: must start with /; spec.rules[1].matches[2].header: is not a field that Sluice supports'
    problems:
      - 'error UnsupportedValue spec.rules[1].matches[0]: invalid regular expression "(": missing ) (at character 1)'
      - "error UnsupportedValue spec.rules[1].matches[1].path.value: must start with /"
      - "error UnsupportedValue spec.rules[1].matches[2].header: is not a field that Sluice supports"
  HTTPRoute/shop/misspelt:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False UnsupportedValue: spec.hostname: is not a field that Sluice supports"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error UnsupportedValue spec.hostname: is not a field that Sluice supports"
