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
reports:
  ApisixRoute/shop/bare:
    status:
      conditions:
        - "Accepted=False NoGateway: spec.ingressClassName: IngressClass bare has no Gateway (spec.parameters: no Gateway is named, and the controller has no default Gateway)"
    problems:
      - "error NoGateway spec.ingressClassName: IngressClass bare has no Gateway (spec.parameters: no Gateway is named, and the controller has no default Gateway)"
  ApisixRoute/shop/classless:
    problems:
      - "warning Unclaimed spec.ingressClassName: is unset, and no IngressClass of Sluice is the default"
  IngressClass/bare:
    problems:
      - "error InvalidParameters spec.parameters: no Gateway is named, and the controller has no default Gateway"
