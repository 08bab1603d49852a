config:
  edge/public:
    consumers:
      - id: ApisixConsumer:shop:ada
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: ada
        username: shop_ada
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: ada
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        create_time: 1767225600
        plugins:
          ldap-auth:
            user_dn: cn=ada,dc=test
      - id: ApisixConsumer:shop:ada-again
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: ada-again
        username: shop_ada-again
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: ada-again
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        create_time: 1769904000
      - id: ApisixConsumer:shop:bob
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: bob
        username: shop_bob
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: bob
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        plugins:
          ldap-auth:
            user_dn: cn=bob,dc=test
      - id: ApisixConsumer:shop:no-url
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: no-url
        username: shop_no-url
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: no-url
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
      - id: ApisixConsumer:shop:orders
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: orders
        username: shop_orders
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: orders
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        plugins:
          wolf-rbac:
            server: http://wolf.test
            appid: orders
      - id: ApisixConsumer:shop:stock
        origin:
          source: kubernetes
          kind: ApisixConsumer
          namespace: shop
          name: stock
        username: shop_stock
        labels:
          k8s/kind: ApisixConsumer
          k8s/name: stock
          k8s/namespace: shop
          k8s/controller-name: apisix.apache.org/apisix-ingress-controller
          manager-by: apisix-ingress-controller
        plugins:
          wolf-rbac:
            appid: stock
            header_prefix: Wolf-
            server: https://wolf.test
            ssl_verify: true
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
      - id: ApisixRoute:shop:guarded:ldap
        name: shop_guarded_ldap
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: guarded
          field: spec.http[0]
        uris:
          - /ldap
        rank: ~ shop/guarded 00000
        plugins:
          ldap-auth:
            ldap_uri: ldap.test:636
            base_dn: dc=test
            use_tls: true
        upstream_id: "ApisixBackend:shop:web:80:endpoint:"
      - id: ApisixRoute:shop:guarded:no-directory
        name: shop_guarded_no-directory
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: guarded
          field: spec.http[2]
        uris:
          - /no-directory
        rank: ~ shop/guarded 00002
        fault:
          status: 500
          reason: "spec.http[2].authentication: plugin ldap-auth.ldap_uri: is required"
      - id: ApisixRoute:shop:guarded:wolf
        name: shop_guarded_wolf
        origin:
          source: kubernetes
          kind: ApisixRoute
          namespace: shop
          name: guarded
          field: spec.http[1]
        uris:
          - /wolf
        rank: ~ shop/guarded 00001
        plugins:
          wolf-rbac: {}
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
  ApisixConsumer/shop/ada:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served"
  ApisixConsumer/shop/ada-again:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False Conflicted: spec.authParameter.ldapAuth: ApisixConsumer shop/ada is older and keeps this ldap-auth credential"
    problems:
      - "error Conflicted spec.authParameter.ldapAuth: ApisixConsumer shop/ada is older and keeps this ldap-auth credential"
  ApisixConsumer/shop/bob:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served"
  ApisixConsumer/shop/no-url:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.authParameter.wolfRBAC.value.server: plugin wolf-rbac: must be an http or https URL, without a user or password"
    problems:
      - "error InvalidSpec spec.authParameter.wolfRBAC.value.server: plugin wolf-rbac: must be an http or https URL, without a user or password"
  ApisixConsumer/shop/orders:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served"
  ApisixConsumer/shop/stock:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: The consumer is served"
  ApisixRoute/shop/guarded:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.http[2].authentication: plugin ldap-auth.ldap_uri: is required"
    problems:
      - "error InvalidSpec spec.http[2].authentication: plugin ldap-auth.ldap_uri: is required"
