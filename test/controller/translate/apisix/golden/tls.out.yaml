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
    ssls:
      - id: ApisixTls:blog:second
        origin:
          source: kubernetes
          kind: ApisixTls
          namespace: blog
          name: second
          field: spec.hosts
        snis:
          - blog.test
        cert: ""
        key: ""
        fault:
          status: 500
          reason: "spec.secret: Secret blog/garbled cannot be used: cert: must be one or more certificates in PEM"
      - id: ApisixTls:shop:first
        origin:
          source: kubernetes
          kind: ApisixTls
          namespace: shop
          name: first
          field: spec.hosts
        snis:
          - shop.test
        cert: ""
        key: ""
        fault:
          status: 500
          reason: "spec.secret: Secret shop/absent does not exist"
        client:
          ca: unusable
reports:
  ApisixTls/blog/second:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.secret: Secret blog/garbled cannot be used: cert: must be one or more certificates in PEM; spec.hosts: ApisixTls shop/first is older and keeps the host shop.test"
    problems:
      - "error InvalidSpec spec.secret: Secret blog/garbled cannot be used: cert: must be one or more certificates in PEM"
      - "error HostConflict spec.hosts: ApisixTls shop/first is older and keeps the host shop.test"
      - "warning NoListener spec.hosts: Gateway edge/public has no HTTPS listener; add one"
  ApisixTls/shop/first:
    gateways: edge/public
    status:
      conditions:
        - 'Accepted=False InvalidSpec: spec.hosts[1]: must be a host name, which may start with "*."; spec.secret: Secret shop/absent does not exist'
    problems:
      - 'error InvalidSpec spec.hosts[1]: must be a host name, which may start with "*."'
      - "error InvalidSpec spec.secret: Secret shop/absent does not exist"
      - "warning NoListener spec.hosts: Gateway edge/public has no HTTPS listener; add one"
