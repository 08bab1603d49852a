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
      - id: Ingress:shop:legacy:0-0
        name: shop_legacy_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: legacy
          field: spec.rules[0].http.paths[0]
        hosts:
          - legacy.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/legacy 00000-00000 z
        upstream_id: IngressBackend:shop:web:80
      - id: Ingress:shop:migrated:0-0
        name: shop_migrated_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: migrated
          field: spec.rules[0].http.paths[0]
        hosts:
          - migrated.test
        uris:
          - /app*
        rank: ~ shop/migrated 00000-00000 z
        plugins:
          http-filters:
            filters:
              - redirect:
                  scheme: https
                  port: 443
                  status: 308
            _meta:
              priority: 4900
              filter:
                - - http_x_forwarded_proto
                  - ~=
                  - https
        enable_websocket: true
        upstream_id: IngressBackend:shop:web:80
        optional_plugins:
          gateway-headers:
            request_id: true
            request:
              X-Scheme: ${http_x_forwarded_proto}
              X-Forwarded-Scheme: ${http_x_forwarded_proto}
              Proxy: ""
            replace_forwarded_for: true
            hsts: max-age=31536000; includeSubDomains
      - id: Ingress:shop:migrated:default-0
        name: shop_migrated_default-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: migrated
          field: spec.defaultBackend
        uris:
          - /*
        rank: ~ shop/migrated
        priority: -2147483647
        vars:
          - - host
            - ==
            - migrated.test
        plugins:
          http-filters:
            filters:
              - redirect:
                  scheme: https
                  port: 443
                  status: 308
            _meta:
              priority: 4900
              filter:
                - - http_x_forwarded_proto
                  - ~=
                  - https
        enable_websocket: true
        upstream_id: IngressBackend:shop:web:80
        optional_plugins:
          gateway-headers:
            request_id: true
            request:
              X-Scheme: ${http_x_forwarded_proto}
              X-Forwarded-Scheme: ${http_x_forwarded_proto}
              Proxy: ""
            replace_forwarded_for: true
            hsts: max-age=31536000; includeSubDomains
    ssls:
      - id: Ingress:shop:migrated:0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: migrated
          field: spec.tls[0]
        snis:
          - migrated.test
        cert: ""
        key: ""
        fault:
          status: 500
          reason: "spec.tls[0].secretName: Secret shop/absent does not exist"
    upstreams:
      - id: IngressBackend:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: http
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
reports:
  Ingress/shop/classless:
    problems:
      - "warning Unclaimed spec.ingressClassName: is unset, and no IngressClass of Sluice is the default"
  Ingress/shop/foreign:
    problems:
      - "warning Unclaimed spec.ingressClassName: IngressClass other does not exist or is not served by Sluice"
  Ingress/shop/legacy:
    gateways: edge/public
    status:
      loadBalancer:
        ingress:
          - ip: 192.0.2.1
          - hostname: lb.test
  Ingress/shop/migrated:
    gateways: edge/public
    status:
      loadBalancer:
        ingress:
          - ip: 192.0.2.1
          - hostname: lb.test
    problems:
      - "warning NoListener spec.tls: Gateway edge/public has no HTTPS listener; add one"
      - "error InvalidCertificateRef spec.tls[0].secretName: Secret shop/absent does not exist"
