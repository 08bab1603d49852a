config:
  edge/public:
    listeners:
      - id: Gateway:edge:public:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: file
          kind: Gateway
          namespace: edge
          name: public
          field: spec.listeners[0]
    routes:
      - id: ApisixRoute:shop:by-name:all
        name: shop_by-name_all
        origin:
          source: file
          kind: ApisixRoute
          namespace: shop
          name: by-name
          field: spec.http[0]
        labels:
          version: "2"
        uris:
          - /*
        rank: ~ shop/by-name 00000
        upstream_id: "ApisixBackend:shop:undefined:80:service:"
    upstreams:
      - id: "ApisixBackend:shop:undefined:80:service:"
        origin:
          source: file
          kind: Service
          namespace: shop
          name: undefined
        nodes:
          - host: undefined.shop.svc
            port: 80
            weight: 1
reports:
  ApisixRoute/shop/by-name:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every rule is served"
  ApisixRoute/shop/ignored:
    problems:
      - "warning Unclaimed spec.ingressClassName: IngressClass apisx does not exist or is not served by Sluice"
