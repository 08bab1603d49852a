config:
  edge/public:
    consumers:
      - id: ApisixConsumer:shop:incomplete
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: incomplete
        username: shop_incomplete
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: incomplete
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
      - id: ApisixConsumer:shop:keyed
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: keyed
        username: shop_keyed
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: keyed
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        create_time: 1767225600
        plugins:
          key-auth:
            key: "12345"
      - id: ApisixConsumer:shop:replaced
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: replaced
        username: shop_replaced
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: replaced
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        plugins:
          jwt-auth:
            key: second
            secret: second
      - id: ApisixConsumer:shop:signing
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: signing
        username: shop_signing
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: signing
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        plugins:
          hmac-auth:
            secret_key: signing-key
            key_id: signer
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
  ApisixConsumer/shop/incomplete:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.authParameter.basicAuth.secretRef.username: plugin basic-auth: is required"
    problems:
      - "error InvalidSpec spec.authParameter.basicAuth.secretRef.username: plugin basic-auth: is required"
  ApisixConsumer/shop/keyed:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served, but spec.authParameter.basicAuth: only keyAuth is used; list others under spec.plugins"
    problems:
      - "warning Ignored spec.authParameter.basicAuth: only keyAuth is used; list others under spec.plugins"
  ApisixConsumer/shop/replaced:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served"
  ApisixConsumer/shop/signing:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served, but spec.authParameter.hmacAuth.value.clock_skew: has no effect on a consumer; configure the route's hmac-auth plugin"
    problems:
      - "warning Ignored spec.authParameter.hmacAuth.value.clock_skew: has no effect on a consumer; configure the route's hmac-auth plugin"
  Consumer/shop/keyed:
    gateways: edge/public
    status:
      conditions:
        - "Available=False ResourceSyncAbort: metadata.name: ApisixConsumer shop/keyed is older and keeps the name shop_keyed"
    problems:
      - "error Conflicted metadata.name: ApisixConsumer shop/keyed is older and keeps the name shop_keyed"
