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
      - id: Ingress:shop:guarded:0-0
        name: shop_guarded_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: guarded
          field: spec.rules[0].http.paths[0]
        hosts:
          - guarded.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/guarded 00000-00000 z
        enable_websocket: true
        fault:
          status: 500
          reason: 'metadata.annotations[k8s.apisix.apache.org/enable-csrf]: must be "true" or "false"; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/auth-type]: is digest, and Sluice has only basic; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/auth-signin]: needs auth-url; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/auth-tls-secret]: Secret shop/ca does not exist; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/whitelist-source-range]: must be a list with commas between, each item an IP address or a CIDR block; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/backend-protocol]: is FCGI, and Sluice takes one of HTTP, HTTPS, GRPC, GRPCS; it may guard access, so its paths answer 500; metadata.annotations[k8s.apisix.apache.org/http-allow-method]: is not an annotation that Sluice honours (did you mean k8s.apisix.apache.org/http-allow-methods?); it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/enable-modsecurity]: is not an annotation that Sluice honours; it may guard access, so its paths answer 500; metadata.annotations[nginx.ingress.kubernetes.io/stream-snippet]: is not an annotation that Sluice honours; it may guard access, so its paths answer 500'
      - id: Ingress:shop:harmless:0-0
        name: shop_harmless_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: harmless
          field: spec.rules[0].http.paths[0]
        hosts:
          - harmless.test
        paths:
          - type: prefix
            value: /v1/(.*)
        rank: ~ shop/harmless 00000-00000 z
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
  Ingress/shop/guarded:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - 'error InvalidAnnotation metadata.annotations[k8s.apisix.apache.org/enable-csrf]: must be "true" or "false"; it may guard access, so its paths answer 500'
      - "error UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/auth-type]: is digest, and Sluice has only basic; it may guard access, so its paths answer 500"
      - "error UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/auth-signin]: needs auth-url; it may guard access, so its paths answer 500"
      - "error InvalidAnnotation metadata.annotations[nginx.ingress.kubernetes.io/auth-tls-secret]: Secret shop/ca does not exist; it may guard access, so its paths answer 500"
      - "error InvalidAnnotation metadata.annotations[nginx.ingress.kubernetes.io/whitelist-source-range]: must be a list with commas between, each item an IP address or a CIDR block; it may guard access, so its paths answer 500"
      - "error UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/backend-protocol]: is FCGI, and Sluice takes one of HTTP, HTTPS, GRPC, GRPCS; it may guard access, so its paths answer 500"
      - "error UnsupportedAnnotation metadata.annotations[k8s.apisix.apache.org/http-allow-method]: is not an annotation that Sluice honours (did you mean k8s.apisix.apache.org/http-allow-methods?); it may guard access, so its paths answer 500"
      - "error UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/enable-modsecurity]: is not an annotation that Sluice honours; it may guard access, so its paths answer 500"
      - "error UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/stream-snippet]: is not an annotation that Sluice honours; it may guard access, so its paths answer 500"
  Ingress/shop/harmless:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "warning UnsupportedAnnotation metadata.annotations[k8s.apisix.apache.org/csrf-key]: needs enable-csrf; it has no effect"
      - "warning UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/auth-cache-key]: needs auth-url; it has no effect"
      - "warning UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/cors-allow-origin]: needs enable-cors; it has no effect"
      - "warning InvalidAnnotation metadata.annotations[nginx.ingress.kubernetes.io/proxy-body-size]: must be a size, such as 512k, 8m or 1g; it has no effect"
      - "warning UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/proxy-body-siz]: is not an annotation that Sluice honours (did you mean nginx.ingress.kubernetes.io/proxy-body-size?); it has no effect"
      - "warning UnsupportedAnnotation metadata.annotations[nginx.ingress.kubernetes.io/proxy-buffer-size]: is not an annotation that Sluice honours; it has no effect"
      - "warning LiteralPath spec.rules[0].http.paths[0].path: is matched as plain text; a regular expression needs use-regex"
  Ingress/shop/orphan:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "warning InvalidAnnotation metadata.annotations[nginx.ingress.kubernetes.io/canary-weight]: must be a whole number from 0 to 100; it has no effect"
      - "warning Ignored spec.rules[0].http.paths[0]: has no effect: a canary needs another Ingress with the same host, path and pathType"
  Ingress/shop/pattern:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - 'error Invalid spec.rules[0].http.paths[0].path: invalid regular expression "(?i)^(?:/[)": missing ] (at character 11)'
