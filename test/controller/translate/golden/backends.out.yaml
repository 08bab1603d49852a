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
      - id: HTTPRoute:shop:split:0:0
        name: shop_split_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: split
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/split 0000
        enable_websocket: true
        backends:
          - weight: 6
            upstream_id: Service:shop:web:80
          - weight: 1
            upstream_id: Service:shop:external:443
          - weight: 1
            upstream_id: Service:data:granted:80
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[4]: no ReferenceGrant in the namespace data lets the kind HTTPRoute in shop refer to Service private"
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[5]: Service shop/absent does not exist"
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[6]: Service shop/web has no TCP port 81; it has 80 (http)"
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[7]: a backend must be a Service, not example.com/Bucket"
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[8]: Service shop/malformed is malformed: spec.ports: must be array"
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:data:granted:80
        origin:
          source: kubernetes
          kind: Service
          namespace: data
          name: granted
        name: Service_data_granted_80
        scheme: http
        outlier_detection: true
        nodes:
          - host: 10.0.1.2
            port: 8080
            weight: 1
      - id: Service:shop:external:443
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: external
        name: Service_shop_external_443
        scheme: http
        outlier_detection: true
        nodes:
          - host: api.example
            port: 443
            weight: 1
      - id: Service:shop:idle:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: idle
        name: Service_shop_idle_80
        scheme: https
        outlier_detection: true
        nodes: []
      - id: Service:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        name: Service_shop_web_80
        scheme: http
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
          - host: 10.0.0.2
            port: 8080
            weight: 1
reports:
  HTTPRoute/shop/split:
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
            - "ResolvedRefs=False RefNotPermitted: spec.rules[0].backendRefs[4]: no ReferenceGrant in the namespace data lets the kind HTTPRoute in shop refer to Service private; spec.rules[0].backendRefs[5]: Service shop/absent does not exist; spec.rules[0].backendRefs[6]: Service shop/web has no TCP port 81; it has 80 (http); spec.rules[0].backendRefs[7]: a backend must be a Service, not example.com/Bucket; spec.rules[0].backendRefs[8]: Service shop/malformed is malformed: spec.ports: must be array"
    problems:
      - "error RefNotPermitted spec.rules[0].backendRefs[4]: no ReferenceGrant in the namespace data lets the kind HTTPRoute in shop refer to Service private"
      - "error BackendNotFound spec.rules[0].backendRefs[5]: Service shop/absent does not exist"
      - "error BackendNotFound spec.rules[0].backendRefs[6]: Service shop/web has no TCP port 81; it has 80 (http)"
      - "error InvalidKind spec.rules[0].backendRefs[7]: a backend must be a Service, not example.com/Bucket"
      - "error BackendNotFound spec.rules[0].backendRefs[8]: Service shop/malformed is malformed: spec.ports: must be array"
