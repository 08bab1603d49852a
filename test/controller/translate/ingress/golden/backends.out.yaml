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
      - id: Ingress:blog:abroad:0-0
        name: blog_abroad_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: blog
          name: abroad
          field: spec.rules[0].http.paths[0]
        hosts:
          - abroad.test
        paths:
          - type: prefix
            value: /
        rank: ~ blog/abroad 00000-00000 z
        fault:
          status: 500
          reason: "spec.rules[0].http.paths[0].backend: no ReferenceGrant in the namespace shop lets the kind Ingress in blog refer to Service web"
      - id: Ingress:shop:paths:0-0
        name: shop_paths_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: paths
          field: spec.rules[0].http.paths[0]
        hosts:
          - paths.test
        paths:
          - type: exact
            value: /named
        rank: ~ shop/paths 00000-00000 z
        upstream_id: IngressBackend:shop:web:80
      - id: Ingress:shop:paths:0-1
        name: shop_paths_0-1
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: paths
          field: spec.rules[0].http.paths[1]
        hosts:
          - paths.test
        paths:
          - type: exact
            value: /named
        rank: ~ shop/paths 00000-00001 z
        upstream_id: IngressBackend:shop:web:80
      - id: Ingress:shop:paths:0-2
        name: shop_paths_0-2
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: paths
          field: spec.rules[0].http.paths[2]
        hosts:
          - paths.test
        paths:
          - type: prefix
            value: /port
        rank: ~ shop/paths 00000-00002 z
        fault:
          status: 500
          reason: "spec.rules[0].http.paths[2].backend: Service shop/web has no TCP port 81; it has 80 (http)"
      - id: Ingress:shop:paths:0-3
        name: shop_paths_0-3
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: paths
          field: spec.rules[0].http.paths[3]
        hosts:
          - paths.test
        paths:
          - type: prefix
            value: /bucket
        rank: ~ shop/paths 00000-00003 z
        fault:
          status: 500
          reason: "spec.rules[0].http.paths[3].backend.resource: is not supported; a backend must be a Service"
      - id: Ingress:shop:paths:0-4
        name: shop_paths_0-4
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: paths
          field: spec.rules[0].http.paths[4]
        hosts:
          - paths.test
        paths:
          - type: exact
            value: /old
        rank: ~ shop/paths 00000-00004 z
        fault:
          status: 500
          reason: "spec.rules[0].http.paths[4].backend.service: is required; spec.rules[0].http.paths[4].backend.serviceName: is not a field that Sluice supports; spec.rules[0].http.paths[4].backend.servicePort: is not a field that Sluice supports"
      - id: Ingress:shop:tuned:0-0
        name: shop_tuned_0-0
        origin:
          source: kubernetes
          kind: Ingress
          namespace: shop
          name: tuned
          field: spec.rules[0].http.paths[0]
        hosts:
          - tuned.test
        paths:
          - type: prefix
            value: /
        rank: ~ shop/tuned 00000-00000 z
        timeout:
          connect: 60
          send: 60
          read: 5
        enable_websocket: true
        upstream_id: "IngressBackend:shop:web:80::3:::"
        vars:
          - - http_x_staff
            - ==
            - "1"
        priority: 5
    upstreams:
      - id: IngressBackend:shop:web:80
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: https
        retries: 1
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
      - id: "IngressBackend:shop:web:80::3:::"
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: web
        scheme: https
        retries: 3
        outlier_detection: true
        nodes:
          - host: 10.0.0.1
            port: 8080
            weight: 1
reports:
  BackendTrafficPolicy/shop/web:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  HTTPRoutePolicy/shop/staff:
    gateways: edge/public
    status:
      ancestors:
        - ancestorRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            namespace: edge
            name: public
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The policy is applied"
  Ingress/blog/abroad:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "error RefNotPermitted spec.rules[0].http.paths[0].backend: no ReferenceGrant in the namespace shop lets the kind Ingress in blog refer to Service web"
  Ingress/shop/paths:
    gateways: edge/public
    status:
      loadBalancer: {}
    problems:
      - "error Invalid spec.rules[0].http.paths[5].path: must be a path that starts with /"
      - "warning Conflicted spec.rules[0].http.paths[1]: has no effect: spec.rules[0].http.paths[0] has the same host and path"
      - "error BackendNotFound spec.rules[0].http.paths[2].backend: Service shop/web has no TCP port 81; it has 80 (http)"
      - "error InvalidKind spec.rules[0].http.paths[3].backend.resource: is not supported; a backend must be a Service"
      - "error Invalid spec.rules[0].http.paths[4].backend.service: is required"
      - "error Invalid spec.rules[0].http.paths[4].backend.serviceName: is not a field that Sluice supports"
      - "error Invalid spec.rules[0].http.paths[4].backend.servicePort: is not a field that Sluice supports"
  Ingress/shop/tuned:
    gateways: edge/public
    status:
      loadBalancer: {}
