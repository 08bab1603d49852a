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
      - id: Ingress:shop:apisix:0-0
        name: shop_apisix_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: apisix
          field: spec.rules[0].http.paths[0]
        hosts:
          - apisix.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/apisix 00000-00000 z
        plugins:
          request-id: {}
          forward-auth:
            uri: https://auth.test/check
            ssl_verify: false
            request_headers:
              - Cookie
            upstream_headers:
              - X-User
            client_headers:
              - Location
          csrf:
            key: pepper
          cors:
            allow_origins: https://a.test,https://b.test
            allow_methods: "*"
            allow_headers: "*"
          redirect:
            uri: /moved
            ret_code: 301
          proxy-rewrite:
            uri: /fixed
          response-rewrite:
            status_code: 201
            body: aGk=
            body_base64: true
        upstream_id: IngressBackend:shop:web:80
      - id: Ingress:shop:nginx:0-0
        name: shop_nginx_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: nginx
          field: spec.rules[0].http.paths[0]
        hosts:
          - nginx.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/nginx 00000-00000 z
        service_id: Ingress:shop:nginx
        plugins:
          ip-restriction:
            blacklist:
              - 10.0.0.0/8
              - ::1
          client-control:
            max_body_size: 8388608
        timeout:
          connect: 5
          send: 60
          read: 300
        enable_websocket: true
        upstream_id: IngressBackend:shop:web:80:grpcs:2:chash:$request_uri:true
        optional_plugins:
          gateway-headers:
            request_id: true
            request:
              X-Scheme: ${http_x_forwarded_proto}
              X-Forwarded-Scheme: ${http_x_forwarded_proto}
              Proxy: ""
            replace_forwarded_for: true
      - id: Ingress:shop:secure:0-0
        name: shop_secure_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: secure
          field: spec.rules[0].http.paths[0]
        hosts:
          - secure.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/secure 00000-00000 z
        plugins:
          basic-auth: {}
          redirect:
            http_to_https: true
        upstream_id: IngressBackend:shop:web:80
    services:
      - id: Ingress:shop:nginx
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: nginx
          field: metadata.annotations
        plugins:
          limit-conn:
            key: remote_addr
            _meta:
              priority: 3100
            conn: 4
            burst: 0
            default_conn_delay: 1
          limit-req:
            key: remote_addr
            _meta:
              priority: 3100
            rate: 10
            burst: 50
            nodelay: true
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
      - id: IngressBackend:shop:web:80:grpcs:2:chash:$request_uri:true
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: grpcs
        outlier_detection: true
        retries: 2
        type: chash
        key: $request_uri
        hash_on: vars_combinations
        nodes:
          - host: 10.96.0.10
            port: 80
            weight: 1
reports:
  ApisixPluginConfig/shop/common:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=True Accepted: Every plugin is valid"
  Ingress/shop/apisix:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "warning InvalidAnnotation metadata.annotations[k8s.apisix.apache.org/http-redirect-code]: must be a whole number from 301 to 308; it has no effect"
  Ingress/shop/nginx:
    gateways: edge/public
    status:
      loadBalancer: {}
  Ingress/shop/secure:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "warning UnsupportedAnnotation metadata.annotations[k8s.apisix.apache.org/http-redirect]: is overruled by another annotation; it has no effect"
