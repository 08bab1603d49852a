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
      - id: ApisixRoute:shop:store:broken
        name: shop_store_broken
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /broken
        rank: ~ shop/store 00002
        fault:
          status: 500
          reason: "spec.http[2].upstreams[0].name: ApisixUpstream shop/broken is invalid (spec.externalNodes[0].name: Service shop/partner.test does not exist; for a host name, set type to Domain; spec.externalNodes[1].name: Service shop/web is not of type ExternalName; name it in a rule's backends)"
      - id: ApisixRoute:shop:store:empty
        name: shop_store_empty
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /empty
        rank: ~ shop/store 00001
        fault:
          status: 500
          reason: "spec.http[1].upstreams[0].name: ApisixUpstream shop/empty has no externalNodes or discovery"
      - id: ApisixRoute:shop:store:mixed
        name: shop_store_mixed
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /
        rank: ~ shop/store 00000
        backends:
          - weight: 100
            upstream_id: "ApisixBackend:shop:web:80:endpoint:"
          - weight: 100
            upstream_id: ApisixUpstream:shop:partner
          - weight: 1
            upstream_id: ApisixUpstream:shop:theirs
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
      - id: ApisixUpstream:shop:partner
        origin:
          source: kubernetes
          kind: ApisixUpstream
          namespace: shop
          name: partner
        scheme: https
        pass_host: node
        nodes:
          - host: first.partner.test
            port: 443
            weight: 100
          - host: second.partner.test
            port: 8443
            weight: 10
      - id: ApisixUpstream:shop:theirs
        origin:
          source: kubernetes
          kind: ApisixUpstream
          namespace: shop
          name: theirs
        nodes:
          - host: theirs.test
            port: 80
            weight: 100
reports:
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.http[1].upstreams[0].name: ApisixUpstream shop/empty has no externalNodes or discovery; spec.http[2].upstreams[0].name: ApisixUpstream shop/broken is invalid (spec.externalNodes[0].name: Service shop/partner.test does not exist; for a host name, set type to Domain; spec.externalNodes[1].name: Service shop/web is not of type ExternalName; name it in a rule's backends)"
    problems:
      - "error InvalidSpec spec.http[1].upstreams[0].name: ApisixUpstream shop/empty has no externalNodes or discovery"
      - "error InvalidSpec spec.http[2].upstreams[0].name: ApisixUpstream shop/broken is invalid (spec.externalNodes[0].name: Service shop/partner.test does not exist; for a host name, set type to Domain; spec.externalNodes[1].name: Service shop/web is not of type ExternalName; name it in a rule's backends)"
  ApisixUpstream/shop/broken:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.externalNodes[0].name: Service shop/partner.test does not exist; for a host name, set type to Domain; spec.externalNodes[1].name: Service shop/web is not of type ExternalName; name it in a rule's backends"
    problems:
      - "error InvalidSpec spec.externalNodes[0].name: Service shop/partner.test does not exist; for a host name, set type to Domain"
      - "error InvalidSpec spec.externalNodes[1].name: Service shop/web is not of type ExternalName; name it in a rule's backends"
  ApisixUpstream/shop/empty:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The settings are valid"
  ApisixUpstream/shop/partner:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The settings are valid"
  ApisixUpstream/shop/unused:
    problems:
      - "warning Unclaimed spec.ingressClassName: is unset, and no IngressClass of Sluice is the default"
  ApisixUpstream/shop/url:
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.externalNodes[0].name: must be a host name or address, with "*" only at its start'
    problems:
      - 'error InvalidSpec spec.externalNodes[0].name: must be a host name or address, with "*" only at its start'
