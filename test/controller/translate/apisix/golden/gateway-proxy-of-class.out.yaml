config:
  edge/public:
    global_rules:
      - id: GatewayProxy:edge:migrated
        origin:
          source: kubernetes
          kind: GatewayProxy
          namespace: edge
          name: migrated
          field: spec.plugins
        plugins:
          request-id: {}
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
reports:
  GatewayProxy/edge/migrated:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: It applies to Gateway edge/public"
  Ingress/shop/store:
    gateways: edge/public
    status:
      loadBalancer:
        ingress:
          - hostname: balancer.example
