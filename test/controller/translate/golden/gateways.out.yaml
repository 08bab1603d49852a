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
  shop/edited:
    listeners:
      - id: Gateway:shop:edited:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: edited
          field: spec.listeners[0]
  shop/live:
    listeners:
      - id: Gateway:shop:live:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: live
          field: spec.listeners[0]
  shop/mixed:
    listeners:
      - id: Gateway:shop:mixed:kinds
        name: kinds
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: mixed
          field: spec.listeners[0]
      - id: Gateway:shop:mixed:taken
        name: taken
        protocol: HTTP
        port: 83
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: mixed
          field: spec.listeners[4]
  shop/no-listeners: {}
  shop/parameters: {}
reports:
  Gateway/shop/edited:
    gateways: shop/edited
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted @3: The Gateway is valid"
        - "Programmed=False Pending @3: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=True ResolvedRefs @3: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @3: The listener is valid"
            - "Conflicted=False NoConflicts @3: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @3: Every reference is resolved"
            - "Programmed=False Pending @3: Waiting for a data plane to acknowledge the config"
      attachedListenerSets: 0
  Gateway/shop/live:
    gateways: shop/live
    status:
      addresses:
        - type: IPAddress
          value: 10.1.0.1
      conditions:
        - "Accepted=True Accepted @2: The Gateway is valid"
        - "Programmed=True Programmed @2: A data plane serves the config"
        - "ResolvedRefs=True ResolvedRefs @2: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @2: The listener is valid"
            - "Conflicted=False NoConflicts @2: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @2: Every reference is resolved"
            - "Programmed=True Programmed @2: A data plane serves the config"
      attachedListenerSets: 0
  Gateway/shop/mixed:
    gateways: shop/mixed
    status:
      addresses: []
      conditions:
        - "Accepted=True ListenersNotValid @1: spec.listeners[1].protocol: example.com/SMTP is not supported; use HTTP, HTTPS, TLS, TCP, UDP; spec.listeners[2]: has the same port and hostname as the listener twin-b; spec.listeners[3]: has the same port and hostname as the listener twin-a; spec.listeners[4].port: port 83 is in use; spec.listeners[5].port: must be integer"
        - "Programmed=True Programmed @1: A data plane serves the config"
        - "ResolvedRefs=False ListenersNotResolved @1: spec.listeners[0].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol HTTP"
      listeners:
        - name: kinds
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=False InvalidRouteKinds @1: spec.listeners[0].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol HTTP"
            - "Programmed=True Programmed @1: A data plane serves the config"
        - name: smtp
          attachedRoutes: 0
          supportedKinds: []
          conditions:
            - "Accepted=False UnsupportedProtocol @1: spec.listeners[1].protocol: example.com/SMTP is not supported; use HTTP, HTTPS, TLS, TCP, UDP"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The listener is not accepted"
        - name: twin-a
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=False HostnameConflict @1: spec.listeners[2]: has the same port and hostname as the listener twin-b"
            - "Conflicted=True HostnameConflict @1: spec.listeners[2]: has the same port and hostname as the listener twin-b"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The listener is not accepted"
        - name: twin-b
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=False HostnameConflict @1: spec.listeners[3]: has the same port and hostname as the listener twin-a"
            - "Conflicted=True HostnameConflict @1: spec.listeners[3]: has the same port and hostname as the listener twin-a"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The listener is not accepted"
        - name: taken
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=False PortUnavailable @1: spec.listeners[4].port: port 83 is in use"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The listener is not accepted"
        - name: malformed
          attachedRoutes: 0
          supportedKinds: []
          conditions:
            - "Accepted=False UnsupportedValue @1: spec.listeners[5].port: must be integer"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The listener is not accepted"
      attachedListenerSets: 0
    problems:
      - "error InvalidRouteKinds spec.listeners[0].allowedRoutes.kinds[1]: gateway.networking.k8s.io/TCPRoute cannot attach to a listener of protocol HTTP"
      - "error UnsupportedProtocol spec.listeners[1].protocol: example.com/SMTP is not supported; use HTTP, HTTPS, TLS, TCP, UDP"
      - "error HostnameConflict spec.listeners[2]: has the same port and hostname as the listener twin-b"
      - "error HostnameConflict spec.listeners[3]: has the same port and hostname as the listener twin-a"
      - "error PortUnavailable spec.listeners[4].port: port 83 is in use"
      - "error UnsupportedValue spec.listeners[5].port: must be integer"
  Gateway/shop/no-listeners:
    gateways: shop/no-listeners
    status:
      addresses: []
      conditions:
        - "Accepted=False Invalid: spec.listeners: is required; spec.listener: is not a field that Sluice supports"
        - "Programmed=False Invalid: The Gateway is not accepted"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners: []
      attachedListenerSets: 0
    problems:
      - "error Invalid spec.listeners: is required"
      - "error Invalid spec.listener: is not a field that Sluice supports"
  Gateway/shop/parameters:
    gateways: shop/parameters
    status:
      addresses: []
      conditions:
        - "Accepted=False InvalidParameters: spec.infrastructure.parametersRef: example.com/Tuning is not a kind that a Gateway can refer to"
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
      - "error InvalidParameters spec.infrastructure.parametersRef: example.com/Tuning is not a kind that a Gateway can refer to"
  GatewayClass/tuned:
    status:
      conditions:
        - "Accepted=False InvalidParameters: spec.parametersRef: a GatewayClass takes no parameters"
      supportedFeatures:
        - name: BackendTLSPolicy
        - name: BackendTLSPolicySANValidation
        - name: GRPCRoute
        - name: GRPCRouteNamedRouteRule
        - name: Gateway
        - name: GatewayAddressEmpty
        - name: GatewayBackendClientCertificate
        - name: GatewayFrontendClientCertificateValidation
        - name: GatewayFrontendClientCertificateValidationInsecureFallback
        - name: GatewayHTTPListenerIsolation
        - name: GatewayHTTPSListenerDetectMisdirectedRequests
        - name: GatewayInfrastructurePropagation
        - name: GatewayPort8080
        - name: GatewayStaticAddresses
        - name: HTTPRoute
        - name: HTTPRoute303RedirectStatusCode
        - name: HTTPRoute307RedirectStatusCode
        - name: HTTPRoute308RedirectStatusCode
        - name: HTTPRouteBackendProtocolH2C
        - name: HTTPRouteBackendProtocolWebSocket
        - name: HTTPRouteBackendRequestHeaderModification
        - name: HTTPRouteBackendTimeout
        - name: HTTPRouteCORS
        - name: HTTPRouteDestinationPortMatching
        - name: HTTPRouteHostRewrite
        - name: HTTPRouteMethodMatching
        - name: HTTPRouteNamedRouteRule
        - name: HTTPRouteParentRefPort
        - name: HTTPRoutePathRedirect
        - name: HTTPRoutePathRewrite
        - name: HTTPRoutePortRedirect
        - name: HTTPRouteQueryParamMatching
        - name: HTTPRouteRequestMirror
        - name: HTTPRouteRequestMultipleMirrors
        - name: HTTPRouteRequestPercentageMirror
        - name: HTTPRouteRequestTimeout
        - name: HTTPRouteResponseHeaderModification
        - name: HTTPRouteRetry
        - name: HTTPRouteRetryBackendTimeout
        - name: HTTPRouteRetryConnectionError
        - name: HTTPRouteSchemeRedirect
        - name: ListenerSet
        - name: ReferenceGrant
        - name: TCPRoute
        - name: TLSRoute
        - name: TLSRouteModeMixed
        - name: TLSRouteModeTerminate
        - name: UDPRoute
    problems:
      - "error InvalidParameters spec.parametersRef: a GatewayClass takes no parameters"
  GatewayProxy/shop/proxy:
    gateways: shop/live
    status:
      conditions:
        - "Accepted=True Accepted: It applies to Gateway shop/live"
