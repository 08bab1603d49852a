config:
  edge/inner:
    global_rules:
      - id: GatewayProxy:edge:inner
        origin:
          source: kubernetes
          kind: GatewayProxy
          namespace: edge
          name: inner
          field: spec.plugins
        plugins:
          request-id: {}
    listeners:
      - id: Gateway:edge:inner:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: edge
          name: inner
          field: spec.listeners[0]
    plugin_metadata:
      - id: http-logger
        origin:
          source: kubernetes
          kind: GatewayProxy
          namespace: edge
          name: inner
          field: spec.pluginMetadata.http-logger
        config:
          log_format:
            host: $host
  edge/orphan: {}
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
reports:
  Gateway/edge/inner:
    gateways: edge/inner
    status:
      addresses:
        - type: IPAddress
          value: 192.0.2.1
        - type: Hostname
          value: edge.example
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=True Programmed: A data plane serves the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=True Programmed: A data plane serves the config"
      attachedListenerSets: 0
  Gateway/edge/orphan:
    gateways: edge/orphan
    status:
      addresses: []
      conditions:
        - "Accepted=False InvalidParameters: spec.infrastructure.parametersRef: GatewayProxy edge/absent does not exist"
        - "Programmed=False Invalid: The Gateway is not accepted"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False Invalid: The Gateway is not accepted"
      attachedListenerSets: 0
    problems:
      - "error InvalidParameters spec.infrastructure.parametersRef: GatewayProxy edge/absent does not exist"
  GatewayProxy/edge/inner:
    gateways: edge/inner
    status:
      conditions:
        - "Accepted=False InvalidSpec: spec.pluginMetadata.file-logger.log_format.home: reaches the gateway's own files, environment or secrets; the operator can allow it with --allow-host-access edge; spec.pluginMetadata.gzip: takes no metadata; spec.statusAddress[2]: must be an IP address or a host name"
    problems:
      - "error InvalidSpec spec.pluginMetadata.file-logger.log_format.home: reaches the gateway's own files, environment or secrets; the operator can allow it with --allow-host-access edge"
      - "error InvalidSpec spec.pluginMetadata.gzip: takes no metadata"
      - "error InvalidSpec spec.statusAddress[2]: must be an IP address or a host name"
      - "warning Ignored spec.provider: has no effect, since Sluice runs its own data plane"
      - "warning Ignored spec.plugins[1]: does not run without enabled: true"
  GatewayProxy/edge/unused:
    problems:
      - "warning Unclaimed : no Gateway or IngressClass that Sluice serves names it"
