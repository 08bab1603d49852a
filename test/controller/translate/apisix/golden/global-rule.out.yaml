config:
  edge/public:
    global_rules:
      - id: ApisixGlobalRule:blog:guard
        origin:
          source: kubernetes
          kind: ApisixGlobalRule
          namespace: blog
          name: guard
          field: spec.plugins
        plugins: {}
        fault:
          status: 500
          reason: "spec.plugins[0].config.uri: plugin forward-auth: is required"
      - id: ApisixGlobalRule:blog:second
        origin:
          source: kubernetes
          kind: ApisixGlobalRule
          namespace: blog
          name: second
          field: spec.plugins
        plugins:
          gzip: {}
      - id: ApisixGlobalRule:shop:first
        origin:
          source: kubernetes
          kind: ApisixGlobalRule
          namespace: shop
          name: first
          field: spec.plugins
        plugins:
          ip-restriction:
            whitelist:
              - 10.0.0.0/8
              - 192.0.2.1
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
  ApisixGlobalRule/blog/guard:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.plugins[0].config.uri: plugin forward-auth: is required; Gateway edge/public answers every request with 500 until this is mended, as it may guard access"
    problems:
      - "error InvalidSpec spec.plugins[0].config.uri: plugin forward-auth: is required"
      - "error InvalidSpec : Gateway edge/public answers every request with 500 until this is mended, as it may guard access"
  ApisixGlobalRule/blog/second:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.plugins[0].secretRef: plugin ip-restriction: Secret blog/absent does not exist; spec.plugins[0]: ApisixGlobalRule shop/first is older and sets the plugin ip-restriction on Gateway edge/public"
    problems:
      - "error InvalidSpec spec.plugins[0].secretRef: plugin ip-restriction: Secret blog/absent does not exist"
      - "error Conflicted spec.plugins[0]: ApisixGlobalRule shop/first is older and sets the plugin ip-restriction on Gateway edge/public"
  ApisixGlobalRule/shop/first:
    gateways: edge/public
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.plugins[1].config.uri: plugin http-logger: is required"
    problems:
      - "error InvalidSpec spec.plugins[1].config.uri: plugin http-logger: is required"
