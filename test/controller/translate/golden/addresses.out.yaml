config:
  shop/any:
    listeners:
      - id: Gateway:shop:any:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: any
          field: spec.listeners[0]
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
  shop/granted:
    listeners:
      - id: Gateway:shop:granted:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: granted
          field: spec.listeners[0]
  shop/named: {}
  shop/several:
    listeners:
      - id: Gateway:shop:several:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: several
          field: spec.listeners[0]
  shop/waiting:
    listeners:
      - id: Gateway:shop:waiting:http
        name: http
        protocol: HTTP
        port: 80
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: waiting
          field: spec.listeners[0]
reports:
  Gateway/shop/any:
    gateways: shop/any
    status:
      addresses:
        - type: IPAddress
          value: 10.1.0.2
      conditions:
        - "Accepted=True Accepted @1: The Gateway is valid"
        - "Programmed=True Programmed @1: A data plane serves the config"
        - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=True Programmed @1: A data plane serves the config"
      attachedListenerSets: 0
  Gateway/shop/granted:
    gateways: shop/granted
    status:
      addresses:
        - type: IPAddress
          value: fd00::7
      conditions:
        - "Accepted=True Accepted @1: The Gateway is valid"
        - "Programmed=True Programmed @1: A data plane serves the config"
        - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=True Programmed @1: A data plane serves the config"
      attachedListenerSets: 0
  Gateway/shop/named:
    gateways: shop/named
    status:
      addresses: []
      conditions:
        - "Accepted=False UnsupportedAddress @1: spec.addresses[0].type: Hostname is not supported; a Gateway can ask for an IPAddress; spec.addresses[1].value: 10.1.0 is not an IP address"
        - "Programmed=False Invalid @1: The Gateway is not accepted"
        - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Invalid @1: The Gateway is not accepted"
      attachedListenerSets: 0
    problems:
      - "error UnsupportedAddress spec.addresses[0].type: Hostname is not supported; a Gateway can ask for an IPAddress"
      - "error UnsupportedAddress spec.addresses[1].value: 10.1.0 is not an IP address"
  Gateway/shop/several:
    gateways: shop/several
    status:
      addresses:
        - type: IPAddress
          value: 10.1.0.4
      conditions:
        - "Accepted=True Accepted @1: The Gateway is valid"
        - "Programmed=False AddressNotUsable @1: 10.1.0.5 cannot be used: a Service asks for one address, the first; more need the load balancer's own annotation"
        - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Pending @1: 10.1.0.5 cannot be used: a Service asks for one address, the first; more need the load balancer's own annotation"
      attachedListenerSets: 0
  Gateway/shop/waiting:
    gateways: shop/waiting
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted @1: The Gateway is valid"
        - "Programmed=False AddressNotAssigned @1: The load balancer has not granted 10.1.0.3; the events of the Gateway's Service say why"
        - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
      listeners:
        - name: http
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted @1: The listener is valid"
            - "Conflicted=False NoConflicts @1: No other listener conflicts with it"
            - "ResolvedRefs=True ResolvedRefs @1: Every reference is resolved"
            - "Programmed=False Pending @1: The load balancer has not granted 10.1.0.3; the events of the Gateway's Service say why"
      attachedListenerSets: 0
