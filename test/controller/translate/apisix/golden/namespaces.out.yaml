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
      - id: ApisixRoute:shop:store:foreign-upstream
        name: shop_store_foreign-upstream
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[3]
        uris:
          - /foreign
        rank: ~ shop/store 00003
        fault:
          status: 500
          reason: "spec.http[3].plugins[0]: plugin traffic-split: upstream_id ApisixUpstream:bank:partner is not of the namespace shop"
      - id: ApisixRoute:shop:store:granted
        name: shop_store_granted
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[0]
        uris:
          - /granted
        rank: ~ shop/store 00000
        plugins:
          gzip: {}
      - id: ApisixRoute:shop:store:operators-certificate
        name: shop_store_operators-certificate
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[4]
        uris:
          - /certificate
        rank: ~ shop/store 00004
        fault:
          status: 500
          reason: "spec.http[4].plugins[0]: plugin traffic-split: client_cert_id 1 is not of the namespace shop; the operator can allow it with --allow-host-access shop"
      - id: ApisixRoute:shop:store:own-upstream
        name: shop_store_own-upstream
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[2]
        uris:
          - /own
        rank: ~ shop/store 00002
        plugins:
          traffic-split:
            rules:
              - weighted_upstreams:
                  - upstream_id: ApisixUpstream:shop:partner
      - id: ApisixRoute:shop:store:ungranted
        name: shop_store_ungranted
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: store
          field: spec.http[1]
        uris:
          - /ungranted
        rank: ~ shop/store 00001
        fault:
          status: 500
          reason: "spec.http[1].plugin_config_name: no ReferenceGrant in the namespace edge lets the kind ApisixRoute in shop refer to ApisixPluginConfig closed"
    ssls:
      - id: ApisixTls:shop:store
        origin:
          source: kubernetes
          kind: ApisixTls
          namespace: shop
          name: store
          field: spec.hosts
        snis:
          - shop.test
        cert: ""
        key: ""
        fault:
          status: 500
          reason: "spec.secret: no ReferenceGrant in the namespace bank lets the kind ApisixTls in shop refer to Secret server"
reports:
  ApisixPluginConfig/edge/closed:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every plugin is valid"
  ApisixPluginConfig/edge/open:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every plugin is valid"
  ApisixRoute/shop/store:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.http[1].plugin_config_name: no ReferenceGrant in the namespace edge lets the kind ApisixRoute in shop refer to ApisixPluginConfig closed; spec.http[3].plugins[0]: plugin traffic-split: upstream_id ApisixUpstream:bank:partner is not of the namespace shop; spec.http[4].plugins[0]: plugin traffic-split: client_cert_id 1 is not of the namespace shop; the operator can allow it with --allow-host-access shop"
    problems:
      - "error InvalidSpec spec.http[1].plugin_config_name: no ReferenceGrant in the namespace edge lets the kind ApisixRoute in shop refer to ApisixPluginConfig closed"
      - "error InvalidSpec spec.http[3].plugins[0]: plugin traffic-split: upstream_id ApisixUpstream:bank:partner is not of the namespace shop"
      - "error InvalidSpec spec.http[4].plugins[0]: plugin traffic-split: client_cert_id 1 is not of the namespace shop; the operator can allow it with --allow-host-access shop"
  ApisixTls/shop/store:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.secret: no ReferenceGrant in the namespace bank lets the kind ApisixTls in shop refer to Secret server"
    problems:
      - "error InvalidSpec spec.secret: no ReferenceGrant in the namespace bank lets the kind ApisixTls in shop refer to Secret server"
      - "warning NoListener spec.hosts: Gateway edge/public has no HTTPS listener; add one"
  ApisixUpstream/shop/discovered:
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.discovery.serviceName: no ReferenceGrant in the namespace bank lets the kind ApisixUpstream in shop refer to Service ledger"
    problems:
      - "error InvalidSpec spec.discovery.serviceName: no ReferenceGrant in the namespace bank lets the kind ApisixUpstream in shop refer to Service ledger"
  ApisixUpstream/shop/partner:
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.tlsSecret: no ReferenceGrant in the namespace bank lets the kind ApisixUpstream in shop refer to Secret client"
    problems:
      - "error InvalidSpec spec.tlsSecret: no ReferenceGrant in the namespace bank lets the kind ApisixUpstream in shop refer to Secret client"
  Consumer/shop/john:
    gateways: edge/public
    status:
      conditions:
        - "Available=False ResourceSyncAbort: spec.gatewayRef: no ReferenceGrant in the namespace edge lets the kind Consumer in shop refer to Gateway public"
    problems:
      - "error RefNotPermitted spec.gatewayRef: no ReferenceGrant in the namespace edge lets the kind Consumer in shop refer to Gateway public"
