config:
  edge/internal:
    listeners:
      - id: Gateway:edge:internal:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: internal
          field: spec.listeners[0]
    routes:
      - id: ApisixRoute:shop:classless:all
        name: shop_classless_all
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: classless
          field: spec.http[0]
        uris:
          - /*
        rank: ~ shop/classless 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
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
      - id: ApisixRoute:shop:bare:all
        name: shop_bare_all
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: bare
          field: spec.http[0]
        uris:
          - /*
        rank: ~ shop/bare 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:lone-proxy:all
        name: shop_lone-proxy_all
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: lone-proxy
          field: spec.http[0]
        uris:
          - /*
        rank: ~ shop/lone-proxy 00000
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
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
  ApisixRoute/shop/another:
    problems:
      - "warning Unclaimed spec.ingressClassName: IngressClass another does not exist or is not served by Sluice"
  ApisixRoute/shop/bare:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every rule is served"
  ApisixRoute/shop/classless:
    gateways: edge/internal
    status:
      conditions:
        - "Accepted=True Accepted: Every rule is served"
  ApisixRoute/shop/lone-proxy:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every rule is served"
  ApisixRoute/shop/lost:
    status:
      conditions:
        - "Accepted=False NoGateway: spec.ingressClassName: IngressClass lost has no Gateway (spec.parameters: Gateway edge/absent does not exist or is not served by Sluice)"
    problems:
      - "error NoGateway spec.ingressClassName: IngressClass lost has no Gateway (spec.parameters: Gateway edge/absent does not exist or is not served by Sluice)"
  ApisixRoute/shop/undefined:
    problems:
      - "warning Unclaimed spec.ingressClassName: IngressClass undefined does not exist or is not served by Sluice"
  Gateway/edge/internal:
    gateways: edge/internal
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
      attachedListenerSets: 0
  GatewayProxy/edge/shared:
    gateways: edge/internal
    status:
      conditions:
        - "Accepted=True Accepted: It applies to Gateway edge/internal"
  IngressClass/lone-proxy:
    problems:
      - "warning InvalidParameters spec.parameters: GatewayProxy default/lone does not exist"
  IngressClass/lost:
    problems:
      - "error InvalidParameters spec.parameters: Gateway edge/absent does not exist or is not served by Sluice"
  IngressClass/wrong-kind:
    problems:
      - "error InvalidParameters spec.parameters: must name a Gateway of gateway.networking.k8s.io or a GatewayProxy of apisix.apache.org"
