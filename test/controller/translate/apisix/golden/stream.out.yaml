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
      - id: Gateway:edge:public:open
        name: open
        protocol: TCP
        port: 5001
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
          field: spec.listeners[1]
      - id: Gateway:edge:public:private
        name: private
        protocol: TCP
        port: 5002
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
          field: spec.listeners[2]
      - id: StreamPort:edge/public:TLS:6000
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
        protocol: TLS
        port: 6000
      - id: StreamPort:edge/public:UDP:80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: public
        protocol: UDP
        port: 80
    stream_routes:
      - id: ApisixRoute:shop:first:declared
        name: shop_first_declared_TCP
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: first
          field: spec.stream[0]
        listeners:
          - Gateway:edge:public:open
        rank: 2026-01-01T00:00:00Z shop/first
        upstream_id: "ApisixStreamBackend:shop:web:80:TCP:service:"
        plugins:
          ip-restriction:
            whitelist:
              - 10.0.0.0/8
      - id: ApisixRoute:shop:first:dns
        name: shop_first_dns_UDP
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: first
          field: spec.stream[2]
        listeners:
          - StreamPort:edge/public:UDP:80
        rank: 2026-01-01T00:00:00Z shop/first
        upstream_id: "ApisixStreamBackend:shop:dns:53:UDP:service:"
      - id: ApisixRoute:shop:first:named
        name: shop_first_named_TCP
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: first
          field: spec.stream[1]
        listeners:
          - StreamPort:edge/public:TLS:6000
        sni: db.test
        rank: 2026-01-01T00:00:00Z shop/first
        upstream_id: "ApisixStreamBackend:shop:web:80:TCP:service:"
      - id: ApisixRoute:shop:second:closed
        name: shop_second_closed_TCP
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: second
          field: spec.stream[5]
        listeners:
          - StreamPort:edge/public:TLS:6000
        sni: cache.test
        rank: ~ shop/second
        fault:
          status: 500
          reason: "spec.stream[5].plugins: plugin cors: works only on HTTP, not on a stream route"
    upstreams:
      - id: "ApisixStreamBackend:shop:dns:53:UDP:service:"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: dns
        nodes:
          - host: 10.96.0.53
            port: 53
            weight: 1
        scheme: udp
      - id: "ApisixStreamBackend:shop:web:80:TCP:endpoint:"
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
        scheme: tcp
      - id: "ApisixStreamBackend:shop:web:80:TCP:service:"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        nodes:
          - host: 10.96.0.10
            port: 80
            weight: 1
        scheme: tcp
reports:
  ApisixRoute/shop/first:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every rule is served"
  ApisixRoute/shop/second:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False Conflicted: spec.stream[0].match: ApisixRoute shop/first is older and keeps TCP port 5001; spec.stream[1].match.ingressPort: add the namespace shop to allowedRoutes of the listener private of Gateway edge/public; spec.stream[2].match.ingressPort: Gateway edge/public has the listener http on port 80; choose another port, or declare a TCP listener there; spec.stream[3].match.ingressPort: 19091 is the data plane's own control or status port; spec.stream[4].match.ingressPort: ApisixRoute shop/first is older and serves TLS on port 6000; all rules on a port must set match.host, which needs TLS, or none; spec.stream[5].plugins: plugin cors: works only on HTTP, not on a stream route"
    problems:
      - "error Conflicted spec.stream[0].match: ApisixRoute shop/first is older and keeps TCP port 5001"
      - "error NotAllowedByListeners spec.stream[1].match.ingressPort: add the namespace shop to allowedRoutes of the listener private of Gateway edge/public"
      - "error PortUnavailable spec.stream[2].match.ingressPort: Gateway edge/public has the listener http on port 80; choose another port, or declare a TCP listener there"
      - "error PortUnavailable spec.stream[3].match.ingressPort: 19091 is the data plane's own control or status port"
      - "error Conflicted spec.stream[4].match.ingressPort: ApisixRoute shop/first is older and serves TLS on port 6000; all rules on a port must set match.host, which needs TLS, or none"
      - "error InvalidSpec spec.stream[5].plugins: plugin cors: works only on HTTP, not on a stream route"
  Gateway/edge/public:
    gateways: edge/public
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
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
        - name: open
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - name: private
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
      attachedListenerSets: 0
