config:
  edge/public:
    consumers:
      - id: Consumer:blog:jane
        origin:
          source: kubernetes
          kind: Consumer
          namespace: blog
          name: jane
        username: blog_jane
        labels:
          k8s/kind: Consumer
          k8s/name: jane
          k8s/namespace: blog
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        fault:
          status: 500
          reason: "spec.plugins[0].config.time_window: plugin limit-count: is required with count"
      - id: Consumer:shop:john
        origin:
          source: kubernetes
          kind: Consumer
          namespace: shop
          name: john
        username: shop_john
        labels:
          org: opensource,apache
          k8s/namespace: shop
          k8s/kind: Consumer
          k8s/name: john
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        create_time: 1767225600
        plugins:
          limit-count:
            time_window: 60
            count: 5
            key: "42"
    credentials:
      - id: Consumer:blog:jane:own
        origin:
          source: kubernetes
          kind: Consumer
          namespace: blog
          name: jane
          field: spec.credentials[1]
        consumer_id: Consumer:blog:jane
        plugins:
          key-auth:
            key: jane-key
      - id: Consumer:shop:john::1
        origin:
          source: kubernetes
          kind: Consumer
          namespace: shop
          name: john
          field: spec.credentials[1]
        consumer_id: Consumer:shop:john
        create_time: 1767225600
        plugins:
          jwt-auth:
            base64_secret: false
            exp: 60
            key: john
            secret: a-shared-secret
      - id: Consumer:shop:john:first
        origin:
          source: kubernetes
          kind: Consumer
          namespace: shop
          name: john
          field: spec.credentials[0]
        consumer_id: Consumer:shop:john
        create_time: 1767225600
        plugins:
          key-auth:
            key: john-key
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
  Consumer/blog/jane:
    gateways: edge/public
    status:
      conditions:
        - "Available=False ResourceSyncAbort: spec.plugins[0].config.time_window: plugin limit-count: is required with count; spec.credentials[0]: Consumer shop/john is older and keeps this key-auth credential; spec.credentials[2].secretRef: plugin jwt-auth: no ReferenceGrant in the namespace vault lets the kind Consumer in blog refer to Secret token; spec.credentials[3].secretRef: plugin basic-auth: Secret blog/absent does not exist"
    problems:
      - "error InvalidSpec spec.plugins[0].config.time_window: plugin limit-count: is required with count"
      - "error Conflicted spec.credentials[0]: Consumer shop/john is older and keeps this key-auth credential"
      - "error InvalidSpec spec.credentials[2].secretRef: plugin jwt-auth: no ReferenceGrant in the namespace vault lets the kind Consumer in blog refer to Secret token"
      - "error InvalidSpec spec.credentials[3].secretRef: plugin basic-auth: Secret blog/absent does not exist"
  Consumer/shop/elsewhere:
    problems:
      - "warning Unclaimed spec.gatewayRef: Gateway shop/another does not exist or is not served by Sluice"
  Consumer/shop/john:
    gateways: edge/public
    status:
      conditions:
        - "Available=True ResourceSynced: Successfully"
