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
      - id: HTTPRoute:edge:store:0:0
        name: edge_store_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: edge
          name: store
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        vars:
          - - http_x-beta
            - ==
            - yes
          - - arg_tier
            - ">"
            - 2
        rank: 1.999.998.999 ~ edge/store 0000
        enable_websocket: true
        backends:
          - weight: 1
            fault:
              status: 500
              reason: the rule has no backend with a weight
        priority: 10
        listeners:
          - Gateway:edge:public:http
      - id: HTTPRoute:edge:store:1:0
        name: edge_store_1-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: edge
          name: store
          field: spec.rules[1]
        paths:
          - type: prefix
            value: /admin
        rank: 1.999.999.999 ~ edge/store 0001
        enable_websocket: true
        backends:
          - weight: 1
            fault:
              status: 500
              reason: the rule has no backend with a weight
        priority: 20
        fault:
          status: 500
          reason: 'HTTPRoutePolicy edge/broken is invalid (spec.vars[0]: unknown operator "within"; use one of ==, ~=, >, >=, <, <=, ~~, ~*, in, has, ipmatch)'
        listeners:
          - Gateway:edge:public:http
      - id: Ingress:shop:store:0-0
        name: shop_store_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: store
          field: spec.rules[0].http.paths[0]
        paths:
          - type: exact
            value: /
        rank: ~ shop/store 00000-00000 z
        upstream_id: IngressBackend:shop:web:80
        vars:
          - - OR
            - - http_x_env
              - ==
              - dev
            - - http_x_env
              - ==
              - qa
    upstreams:
      - id: IngressBackend:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: http
        outlier_detection: true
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
  HTTPRoute/edge/store:
    gateways: edge/public
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - 'ResolvedRefs=False InvalidPolicy: HTTPRoutePolicy edge/broken is invalid (spec.vars[0]: unknown operator "within"; use one of ==, ~=, >, >=, <, <=, ~~, ~*, in, has, ipmatch)'
    problems:
      - 'error InvalidPolicy : HTTPRoutePolicy edge/broken is invalid (spec.vars[0]: unknown operator "within"; use one of ==, ~=, >, >=, <, <=, ~~, ~*, in, has, ipmatch)'
  HTTPRoutePolicy/edge/broken:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - 'Accepted=False Invalid: spec.vars[0]: unknown operator "within"; use one of ==, ~=, >, >=, <, <=, ~~, ~*, in, has, ipmatch; spec.targetRefs[1].sectionName: HTTPRoute edge/store has no rule named absent'
    problems:
      - 'error Invalid spec.vars[0]: unknown operator "within"; use one of ==, ~=, >, >=, <, <=, ~~, ~*, in, has, ipmatch'
      - "error TargetNotFound spec.targetRefs[1].sectionName: HTTPRoute edge/store has no rule named absent"
  HTTPRoutePolicy/edge/loser:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False Conflicted: spec.targetRefs[0]: HTTPRoutePolicy edge/winner is older and sets the priority 10 on the same target"
    problems:
      - "error Conflicted spec.targetRefs[0]: HTTPRoutePolicy edge/winner is older and sets the priority 10 on the same target"
  HTTPRoutePolicy/edge/winner:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  HTTPRoutePolicy/shop/either:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  HTTPRoutePolicy/shop/idle:
    problems:
      - "warning Unclaimed spec.targetRefs[0]: Ingress shop/absent does not exist or is not served by Sluice"
  Ingress/shop/store:
    gateways: edge/public
    status:
      loadBalancer: {}
