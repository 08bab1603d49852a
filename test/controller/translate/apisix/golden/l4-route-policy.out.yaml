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
  shop/streams:
    listeners:
      - id: Gateway:shop:streams:one
        name: one
        protocol: TCP
        port: 5001
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: streams
          field: spec.listeners[0]
      - id: Gateway:shop:streams:two
        name: two
        protocol: TCP
        port: 5002
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: streams
          field: spec.listeners[1]
    stream_routes:
      - id: TCPRoute:shop:closed:tcp
        name: shop_closed_0
        origin:
          source: kubernetes
          kind: TCPRoute
          namespace: shop
          name: closed
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:two
        rank: ~ shop/closed
        upstream_id: Service:shop:web:80:tcp
        fault:
          status: 500
          reason: "L4RoutePolicy shop/unfit is invalid (spec.plugins: plugin key-auth: works only on HTTP, not on a stream route)"
      - id: TCPRoute:shop:guarded:tcp
        name: shop_guarded_0
        origin:
          source: kubernetes
          kind: TCPRoute
          namespace: shop
          name: guarded
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:one
        rank: ~ shop/guarded
        upstream_id: Service:shop:web:80:tcp
        plugins:
          ip-restriction:
            whitelist:
              - 10.0.0.0/8
    upstreams:
      - id: Service:shop:web:80:tcp
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_80
        scheme: tcp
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
  Gateway/shop/streams:
    gateways: shop/streams
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: one
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: two
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
      attachedListenerSets: 0
  L4RoutePolicy/shop/loser:
    gateways: shop/streams
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: streams
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False Conflicted: spec.targetRefs[0]: L4RoutePolicy shop/winner is older and has the same target"
    problems:
      - "error Conflicted spec.targetRefs[0]: L4RoutePolicy shop/winner is older and has the same target"
  L4RoutePolicy/shop/unfit:
    gateways: shop/streams
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: streams
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False Invalid: spec.plugins: plugin key-auth: works only on HTTP, not on a stream route"
    problems:
      - "error Invalid spec.plugins: plugin key-auth: works only on HTTP, not on a stream route"
  L4RoutePolicy/shop/winner:
    gateways: shop/streams
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: streams
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  TCPRoute/shop/closed:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
            sectionName: two
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=False InvalidPolicy: L4RoutePolicy shop/unfit is invalid (spec.plugins: plugin key-auth: works only on HTTP, not on a stream route)"
    problems:
      - "error InvalidPolicy : L4RoutePolicy shop/unfit is invalid (spec.plugins: plugin key-auth: works only on HTTP, not on a stream route)"
  TCPRoute/shop/guarded:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
            sectionName: one
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
