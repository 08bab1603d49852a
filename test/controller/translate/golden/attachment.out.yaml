config:
  shop/edge:
    listeners:
      - id: Gateway:shop:edge:own
        name: own
        protocol: HTTP
        port: 80
        hostname: "*.shop.example"
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: edge
          field: spec.listeners[0]
      - id: Gateway:shop:edge:teams
        name: teams
        protocol: HTTP
        port: 81
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: edge
          field: spec.listeners[1]
    routes:
      - id: HTTPRoute:shop:twice:0:0
        name: shop_twice_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: twice
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/twice 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - Gateway:shop:edge:own
        hosts:
          - a.b.shop.example
          - "*.example"
      - id: HTTPRoute:team:selected:0:0
        name: team_selected_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: team
          name: selected
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ team/selected 0000
        enable_websocket: true
        backends:
          - weight: 1
            fault:
              status: 500
              reason: the rule has no backend with a weight
        listeners:
          - Gateway:shop:edge:teams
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
  Gateway/shop/edge:
    gateways: shop/edge
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: own
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: teams
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
      attachedListenerSets: 0
  HTTPRoute/barred/not-selected:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
            namespace: shop
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NotAllowedByListeners: spec.parentRefs[0]: Gateway shop/edge has no listener whose allowedRoutes admit the kind HTTPRoute from the namespace barred"
            - "ResolvedRefs=False BackendNotFound: spec.rules[0].backendRefs[0]: Service barred/web does not exist"
    problems:
      - "error NotAllowedByListeners spec.parentRefs[0]: Gateway shop/edge has no listener whose allowedRoutes admit the kind HTTPRoute from the namespace barred"
      - "error BackendNotFound spec.rules[0].backendRefs[0]: Service barred/web does not exist"
  HTTPRoute/shop/twice:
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
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
            sectionName: own
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
  HTTPRoute/shop/wrong-host:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NoMatchingListenerHostname: spec.parentRefs[0]: Gateway shop/edge has no listener for shop.example"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error NoMatchingListenerHostname spec.parentRefs[0]: Gateway shop/edge has no listener for shop.example"
  HTTPRoute/shop/wrong-section:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
            sectionName: own
            port: 81
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NoMatchingParent: spec.parentRefs[0]: Gateway shop/edge has no listener named own on port 81"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error NoMatchingParent spec.parentRefs[0]: Gateway shop/edge has no listener named own on port 81"
  HTTPRoute/team/selected:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
            namespace: shop
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
