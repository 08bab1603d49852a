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
  shop/streams:
    listeners:
      - id: Gateway:shop:streams:tcp
        name: tcp
        protocol: TCP
        port: 53
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: streams
          field: spec.listeners[0]
      - id: Gateway:shop:streams:tls
        name: tls
        protocol: TLS
        port: 443
        hostname: "*.example"
        tls:
          mode: passthrough
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: streams
          field: spec.listeners[2]
      - id: Gateway:shop:streams:udp
        name: udp
        protocol: UDP
        port: 53
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: streams
          field: spec.listeners[1]
    stream_routes:
      - id: TCPRoute:shop:weighted:tcp
        name: shop_weighted_0
        origin:
          source: kubernetes
          kind: TCPRoute
          namespace: shop
          name: weighted
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:tcp
        rank: 2026-01-01T00:00:00Z shop/weighted
        backends:
          - weight: 3
            upstream_id: Service:shop:dns:53:tcp
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[1]: Service shop/absent does not exist"
      - id: TLSRoute:shop:by-name:passthrough
        name: shop_by-name_0
        origin:
          source: kubernetes
          kind: TLSRoute
          namespace: shop
          name: by-name
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:tls
        snis:
          - a.example
        rank: ~ shop/by-name
        upstream_id: Service:shop:web:80:passthrough
      - id: UDPRoute:shop:tcp-port:udp
        name: shop_tcp-port_0
        origin:
          source: kubernetes
          kind: UDPRoute
          namespace: shop
          name: tcp-port
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:udp
        rank: ~ shop/tcp-port
        fault:
          status: 500
          reason: "spec.rules[0].backendRefs[0]: Service shop/web has no UDP port 80"
      - id: UDPRoute:shop:two-rules:udp
        name: shop_two-rules_0
        origin:
          source: kubernetes
          kind: UDPRoute
          namespace: shop
          name: two-rules
          field: spec.rules[0]
        listeners:
          - Gateway:shop:streams:udp
        rank: ~ shop/two-rules
        upstream_id: Service:shop:dns:53:udp
    upstreams:
      - id: Service:shop:dns:53:tcp
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: dns
        name: Service_shop_dns_53
        retries: 4
        scheme: tcp
        nodes:
          - host: 10.0.0.2
            port: 1053
            weight: 1
      - id: Service:shop:dns:53:udp
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: dns
        name: Service_shop_dns_53
        retries: 4
        scheme: udp
        nodes:
          - host: 10.0.0.2
            port: 2053
            weight: 1
      - id: Service:shop:web:80:passthrough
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
reports:
  BackendTrafficPolicy/shop/dns:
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
  Gateway/shop/streams:
    gateways: shop/streams
    status:
      addresses: []
      conditions:
        - "Accepted=True ListenersNotValid: spec.listeners[3].tls.certificateRefs: is required; spec.listeners[4].hostname: cannot be set for the protocol TCP"
        - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=False ListenersNotResolved: spec.listeners[2].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol TLS"
      listeners:
        - name: tcp
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: udp
          attachedRoutes: 2
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: UDPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: tls
          attachedRoutes: 1
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TLSRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=False InvalidRouteKinds: spec.listeners[2].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol TLS"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: no-certificate
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TLSRoute
          conditions:
            - "Accepted=False UnsupportedValue: spec.listeners[3].tls.certificateRefs: is required"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Invalid: The listener is not accepted"
        - name: named-tcp
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=False UnsupportedValue: spec.listeners[4].hostname: cannot be set for the protocol TCP"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Invalid: The listener is not accepted"
      attachedListenerSets: 0
    problems:
      - "error InvalidRouteKinds spec.listeners[2].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol TLS"
      - "error UnsupportedValue spec.listeners[3].tls.certificateRefs: is required"
      - "error UnsupportedValue spec.listeners[4].hostname: cannot be set for the protocol TCP"
  TCPRoute/shop/on-http:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NotAllowedByListeners: spec.parentRefs[0]: Gateway shop/edge has no listener whose allowedRoutes admit the kind TCPRoute from the namespace shop"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error NotAllowedByListeners spec.parentRefs[0]: Gateway shop/edge has no listener whose allowedRoutes admit the kind TCPRoute from the namespace shop"
  TCPRoute/shop/weighted:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
            port: 53
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=False BackendNotFound: spec.rules[0].backendRefs[1]: Service shop/absent does not exist"
    problems:
      - "error BackendNotFound spec.rules[0].backendRefs[1]: Service shop/absent does not exist"
  TLSRoute/shop/by-name:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
            sectionName: tls
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
  TLSRoute/shop/other-name:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
            sectionName: tls
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NoMatchingListenerHostname: spec.parentRefs[0]: Gateway shop/streams has no listener for a.test"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error NoMatchingListenerHostname spec.parentRefs[0]: Gateway shop/streams has no listener for a.test"
  UDPRoute/shop/tcp-port:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=False BackendNotFound: spec.rules[0].backendRefs[0]: Service shop/web has no UDP port 80"
    problems:
      - "error BackendNotFound spec.rules[0].backendRefs[0]: Service shop/web has no UDP port 80"
  UDPRoute/shop/two-rules:
    gateways: shop/streams
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: streams
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "PartiallyInvalid=True UnsupportedValue: Dropped Rule: spec.rules[1]: is never reached: the first rule takes all traffic"
    problems:
      - "error UnsupportedValue spec.rules[1]: is never reached: the first rule takes all traffic"
