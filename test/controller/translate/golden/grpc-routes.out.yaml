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
      - id: GRPCRoute:shop:calls:0:0
        name: shop_calls_0-0
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[0]
        paths:
          - type: exact
            value: /shop.Orders/Place
        rank: 1.988.994.999 ~ shop/calls 0000
        upstream_id: Service:shop:web:80:grpc
        listeners:
          - Gateway:shop:edge:http
      - id: GRPCRoute:shop:calls:0:1
        name: shop_calls_0-1
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /shop.Orders
        vars:
          - - http_tier
            - ==
            - gold
        rank: 1.988.999.998 ~ shop/calls 0000
        upstream_id: Service:shop:web:80:grpc
        listeners:
          - Gateway:shop:edge:http
      - id: GRPCRoute:shop:calls:0:2
        name: shop_calls_0-2
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[0]
        paths:
          - type: regex
            value: ^/(?:[^/]+)/(?:Check)$
        rank: 0.999.994.999 ~ shop/calls 0000
        upstream_id: Service:shop:web:80:grpc
        listeners:
          - Gateway:shop:edge:http
      - id: GRPCRoute:shop:calls:0:3
        name: shop_calls_0-3
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[0]
        paths:
          - type: regex
            value: ^/(?:shop\..+)/(?:Get|List)$
        rank: 0.991.991.999 ~ shop/calls 0000
        upstream_id: Service:shop:web:80:grpc
        listeners:
          - Gateway:shop:edge:http
      - id: GRPCRoute:shop:calls:1:0
        name: shop_calls_1-0
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/calls 0001
        fault:
          status: 500
          reason: "spec.rules[1].filters[0].type: the filter URLRewrite is not supported"
        listeners:
          - Gateway:shop:edge:http
      - id: GRPCRoute:shop:calls:2:0
        name: shop_calls_2-0
        origin:
          source: kubernetes
          kind: GRPCRoute
          namespace: shop
          name: calls
          field: spec.rules[2]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/calls 0002
        fault:
          status: 500
          reason: "spec.rules[2].timeouts: is not a field that Sluice supports"
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:shop:web:80:grpc
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_80
        scheme: grpc
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
reports:
  GRPCRoute/shop/calls:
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
            - 'PartiallyInvalid=True UnsupportedValue: Dropped Rule: spec.rules[0].matches[4].method: an Exact service and method hold only letters, digits and "_", and a service also "."; spec.rules[1].filters[0].type: the filter URLRewrite is not supported; spec.rules[2].timeouts: is not a field that Sluice supports'
    problems:
      - 'error UnsupportedValue spec.rules[0].matches[4].method: an Exact service and method hold only letters, digits and "_", and a service also "."'
      - "error UnsupportedValue spec.rules[1].filters[0].type: the filter URLRewrite is not supported"
      - "error UnsupportedValue spec.rules[2].timeouts: is not a field that Sluice supports"
