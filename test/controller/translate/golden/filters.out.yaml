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
      - id: HTTPRoute:shop:filters:0:0
        name: shop_filters_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /old
        rank: 1.999.999.999 ~ shop/filters 0000
        enable_websocket: true
        plugins:
          http-filters:
            filters:
              - request_headers:
                  set:
                    - name: X-A
                      value: a
                  remove:
                    - X-B
              - rewrite:
                  path: /new
                  prefix: /old
        backends:
          - weight: 1
            upstream_id: Service:shop:web:80
            plugins:
              http-filters:
                filters:
                  - response_headers:
                      add:
                        - name: X-C
                          value: c
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:filters:1:0
        name: shop_filters_1-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/filters 0001
        enable_websocket: true
        plugins:
          http-filters:
            filters:
              - redirect:
                  scheme: https
                  status: 301
        backends:
          - weight: 1
            fault:
              status: 500
              reason: the rule has no backend with a weight
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:filters:2:0
        name: shop_filters_2-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[2]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/filters 0002
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[2].filters[0].externalAuth.protocol: is required; spec.rules[2].filters[0].externalAuth.backendRef: is required"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:filters:3:0
        name: shop_filters_3-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[3]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/filters 0003
        enable_websocket: true
        backends:
          - weight: 1
            fault:
              status: 500
              reason: the rule has no backend with a weight
        session_persistence:
          type: cookie
          name: s
          secret: d998147978a68440ed38cb3b5101af51eec5269f6965fd740b2ee8478f8825bc
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:filters:4:0
        name: shop_filters_4-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[4]
        paths:
          - type: exact
            value: /a
        rank: 1.999.999.999 ~ shop/filters 0004
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[4].filters[0].urlRewrite.path: ReplacePrefixMatch needs a PathPrefix match"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:filters:5:0
        name: shop_filters_5-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: filters
          field: spec.rules[5]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/filters 0005
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[5].filters[0].requestHeaderModifier: Content-Length belongs to the connection and cannot be changed"
        listeners:
          - Gateway:shop:edge:http
      - id: HTTPRoute:shop:nothing-valid:0:0
        name: shop_nothing-valid_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: nothing-valid
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/nothing-valid 0000
        enable_websocket: true
        fault:
          status: 500
          reason: "spec.rules[0].filters[0].type: the filter Unheard is not supported"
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
  HTTPRoute/shop/filters:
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
            - "PartiallyInvalid=True UnsupportedValue: Dropped Rule: spec.rules[2].filters[0].externalAuth.protocol: is required; spec.rules[2].filters[0].externalAuth.backendRef: is required; spec.rules[4].filters[0].urlRewrite.path: ReplacePrefixMatch needs a PathPrefix match; spec.rules[5].filters[0].requestHeaderModifier: Content-Length belongs to the connection and cannot be changed"
    problems:
      - "error UnsupportedValue spec.rules[2].filters[0].externalAuth.protocol: is required"
      - "error UnsupportedValue spec.rules[2].filters[0].externalAuth.backendRef: is required"
      - "error UnsupportedValue spec.rules[4].filters[0].urlRewrite.path: ReplacePrefixMatch needs a PathPrefix match"
      - "error UnsupportedValue spec.rules[5].filters[0].requestHeaderModifier: Content-Length belongs to the connection and cannot be changed"
  HTTPRoute/shop/nothing-valid:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False UnsupportedValue: spec.rules[0].filters[0].type: the filter Unheard is not supported"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error UnsupportedValue spec.rules[0].filters[0].type: the filter Unheard is not supported"
