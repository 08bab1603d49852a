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
      - id: HTTPRoute:shop:api:0:0
        name: shop_api_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: api
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/api 0000
        enable_websocket: true
        backends:
          - weight: 1
            upstream_id: Service:shop:api:1
          - weight: 1
            upstream_id: Service:shop:api:2
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[2]: BackendTLSPolicy shop/garbled is invalid: spec.validation.caCertificateRefs[0]: ConfigMap shop/garbled must have one or more PEM certificates in ca.crt; spec.validation.caCertificateRefs: none of them leads to a certificate"
          - weight: 1
            fault:
              status: 500
              reason: "spec.rules[0].backendRefs[3]: BackendTLSPolicy shop/wrong-kind is invalid: spec.validation.caCertificateRefs[0]: must be a ConfigMap or a Secret, not /Service; spec.validation.caCertificateRefs: none of them leads to a certificate"
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:shop:api:1
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: api
        name: Service_shop_api_1
        scheme: https
        tls:
          verify: true
          server_name: whole.example
        outlier_detection: true
        nodes: []
      - id: Service:shop:api:2
        origin:
          source: kubernetes
          kind: Service
          namespace: shop
          name: api
        name: Service_shop_api_2
        scheme: grpcs
        tls:
          verify: true
          server_name: port.example
          subject_alt_names:
            - type: uri
              value: spiffe://shop/api
            - type: dns
              value: b.example
        outlier_detection: true
        nodes: []
reports:
  BackendTLSPolicy/shop/garbled:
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
            - "Accepted=False NoValidCACertificate: spec.validation.caCertificateRefs: none of them leads to a certificate"
            - "ResolvedRefs=False InvalidCACertificateRef: spec.validation.caCertificateRefs[0]: ConfigMap shop/garbled must have one or more PEM certificates in ca.crt"
    problems:
      - "error InvalidCACertificateRef spec.validation.caCertificateRefs[0]: ConfigMap shop/garbled must have one or more PEM certificates in ca.crt"
      - "error NoValidCACertificate spec.validation.caCertificateRefs: none of them leads to a certificate"
  BackendTLSPolicy/shop/late:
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
            - "Accepted=False Conflicted: spec.targetRefs[0]: BackendTLSPolicy whole has the same target and takes precedence"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error Conflicted spec.targetRefs[0]: BackendTLSPolicy whole has the same target and takes precedence"
  BackendTLSPolicy/shop/port:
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
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
  BackendTLSPolicy/shop/whole:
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
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
  BackendTLSPolicy/shop/wrong-kind:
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
            - "Accepted=False NoValidCACertificate: spec.validation.caCertificateRefs: none of them leads to a certificate"
            - "ResolvedRefs=False InvalidKind: spec.validation.caCertificateRefs[0]: must be a ConfigMap or a Secret, not /Service"
    problems:
      - "error InvalidKind spec.validation.caCertificateRefs[0]: must be a ConfigMap or a Secret, not /Service"
      - "error NoValidCACertificate spec.validation.caCertificateRefs: none of them leads to a certificate"
  HTTPRoute/shop/api:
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
            - "ResolvedRefs=False InvalidPolicy: spec.rules[0].backendRefs[2]: BackendTLSPolicy shop/garbled is invalid: spec.validation.caCertificateRefs[0]: ConfigMap shop/garbled must have one or more PEM certificates in ca.crt; spec.validation.caCertificateRefs: none of them leads to a certificate; spec.rules[0].backendRefs[3]: BackendTLSPolicy shop/wrong-kind is invalid: spec.validation.caCertificateRefs[0]: must be a ConfigMap or a Secret, not /Service; spec.validation.caCertificateRefs: none of them leads to a certificate"
    problems:
      - "error InvalidPolicy spec.rules[0].backendRefs[2]: BackendTLSPolicy shop/garbled is invalid: spec.validation.caCertificateRefs[0]: ConfigMap shop/garbled must have one or more PEM certificates in ca.crt; spec.validation.caCertificateRefs: none of them leads to a certificate"
      - "error InvalidPolicy spec.rules[0].backendRefs[3]: BackendTLSPolicy shop/wrong-kind is invalid: spec.validation.caCertificateRefs[0]: must be a ConfigMap or a Secret, not /Service; spec.validation.caCertificateRefs: none of them leads to a certificate"
