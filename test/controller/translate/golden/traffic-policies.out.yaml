config:
  shop/edge:
    listeners:
      - id: Gateway:shop:edge:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: edge
          field: spec.listeners[0]
    routes:
      - id: HTTPRoute:shop:uses:0:0
        name: shop_uses_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: uses
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/uses 0000
        enable_websocket: true
        backends:
          - weight: 1
            upstream_id: Service:shop:web:80
          - weight: 1
            upstream_id: Service:shop:web:81
          - weight: 1
            fault:
              status: 500
              reason: 'spec.rules[0].backendRefs[2]: BackendTrafficPolicy shop/invalid is invalid: spec.upstreamHost: is required when pass_host is "rewrite"'
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_80
        scheme: https
        retries: 0
        timeout:
          connect: 60
          send: 60
          read: 90
        pass_host: rewrite
        upstream_host: web.example
        type: roundrobin
        checks:
          active:
            healthy:
              interval: 1
              successes: 1
            timeout: 2
            http_path: /up
            https_verify_certificate: false
          passive:
            unhealthy:
              http_statuses:
                - 502
              timeouts: 2
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
      - id: Service:shop:web:81
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_81
        pass_host: node
        scheme: https
        outlier_detection: true
        nodes: []
reports:
  BackendTrafficPolicy/shop/admin:
    gateways: shop/edge
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  BackendTrafficPolicy/shop/invalid:
    gateways: shop/edge
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - 'Accepted=False Invalid: spec.upstreamHost: is required when pass_host is "rewrite"'
    problems:
      - 'error Invalid spec.upstreamHost: is required when pass_host is "rewrite"'
  BackendTrafficPolicy/shop/newer:
    gateways: shop/edge
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False Conflicted: spec.targetRefs[0]: BackendTrafficPolicy older has the same target and takes precedence"
    problems:
      - "error Conflicted spec.targetRefs[0]: BackendTrafficPolicy older has the same target and takes precedence"
  BackendTrafficPolicy/shop/no-such-port:
    gateways: shop/edge
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False Invalid: spec.targetRefs[0].sectionName: Service shop/web has no port named grpc"
    problems:
      - "error Invalid spec.targetRefs[0].sectionName: Service shop/web has no port named grpc"
  BackendTrafficPolicy/shop/older:
    gateways: shop/edge
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: shop
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  HTTPRoute/shop/uses:
    gateways: shop/edge
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: edge
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - 'ResolvedRefs=False InvalidPolicy: spec.rules[0].backendRefs[2]: BackendTrafficPolicy shop/invalid is invalid: spec.upstreamHost: is required when pass_host is "rewrite"'
    problems:
      - 'error InvalidPolicy spec.rules[0].backendRefs[2]: BackendTrafficPolicy shop/invalid is invalid: spec.upstreamHost: is required when pass_host is "rewrite"'
