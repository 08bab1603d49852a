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
  shop/shared:
    listeners:
      - id: Gateway:shop:shared:own
        name: own
        protocol: HTTP
        port: 80
        hostname: own.example
        origin:
          source: kubernetes
          kind: Gateway
          namespace: shop
          name: shared
          field: spec.listeners[0]
      - id: ListenerSet:shop:no-secret:https
        name: https
        protocol: HTTPS
        port: 443
        fault:
          status: 500
          reason: "spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
        origin:
          source: kubernetes
          kind: ListenerSet
          namespace: shop
          name: no-secret
          field: spec.listeners[0]
      - id: ListenerSet:shop:older:a
        name: a
        protocol: HTTP
        port: 80
        hostname: a.example
        origin:
          source: kubernetes
          kind: ListenerSet
          namespace: shop
          name: older
          field: spec.listeners[0]
    routes:
      - id: HTTPRoute:shop:both:0:0
        name: shop_both_0-0
        origin:
          source: kubernetes
          kind: HTTPRoute
          namespace: shop
          name: both
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ shop/both 0000
        enable_websocket: true
        upstream_id: Service:shop:web:80
        listeners:
          - ListenerSet:shop:older:a
    upstreams:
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
reports:
  Gateway/shop/shared:
    gateways: shop/shared
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=True Programmed: A data plane serves the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: own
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
      attachedListenerSets: 1
  HTTPRoute/shop/both:
    gateways: shop/shared
    status:
      parents:
        - parentRef:
            group: gateway.networking.k8s.io
            kind: Gateway
            name: shared
            sectionName: a
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=False NoMatchingParent: spec.parentRefs[0]: Gateway shop/shared has no listener named a"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
        - parentRef:
            group: gateway.networking.k8s.io
            kind: ListenerSet
            name: older
            sectionName: a
          controllerName: apisix.apache.org/apisix-ingress-controller
          conditions:
            - "Accepted=True Accepted: The route is attached"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
    problems:
      - "error NoMatchingParent spec.parentRefs[0]: Gateway shop/shared has no listener named a"
  ListenerSet/other/foreign:
    gateways: shop/shared
    status:
      conditions:
        - "Accepted=False NotAllowed: spec.parentRef: Gateway shop/shared has no allowedListeners that admit the namespace other"
        - "Programmed=False NotAllowed: spec.parentRef: Gateway shop/shared has no allowedListeners that admit the namespace other"
      listeners: []
    problems:
      - "error NotAllowed spec.parentRef: Gateway shop/shared has no allowedListeners that admit the namespace other"
  ListenerSet/shop/a-younger:
    gateways: shop/shared
    status:
      conditions:
        - "Accepted=False ListenersNotValid: spec.listeners[0]: has the same port and hostname as the listener a of ListenerSet shop/older"
        - "Programmed=False ListenersNotValid: spec.listeners[0]: has the same port and hostname as the listener a of ListenerSet shop/older"
      listeners:
        - name: a
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=False HostnameConflict: spec.listeners[0]: has the same port and hostname as the listener a of ListenerSet shop/older"
            - "Conflicted=True HostnameConflict: spec.listeners[0]: has the same port and hostname as the listener a of ListenerSet shop/older"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False HostnameConflict: The listener is not accepted"
    problems:
      - "error HostnameConflict spec.listeners[0]: has the same port and hostname as the listener a of ListenerSet shop/older"
  ListenerSet/shop/no-secret:
    gateways: shop/shared
    status:
      conditions:
        - "Accepted=False ListenersNotValid: spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
        - "Programmed=False ListenersNotValid: spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
      listeners:
        - name: https
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: HTTPRoute
            - group: gateway.networking.k8s.io
              kind: GRPCRoute
          conditions:
            - "Accepted=True Accepted: The listener is valid"
            - "Conflicted=False NoConflicts: No other listener conflicts with it"
            - "ResolvedRefs=False RefNotPermitted: spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
            - "Programmed=False Invalid: spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
    problems:
      - "error RefNotPermitted spec.listeners[0].tls.certificateRefs[0]: no ReferenceGrant allows the use of Secret vault/tls"
  ListenerSet/shop/older:
    gateways: shop/shared
    status:
      conditions:
        - "Accepted=True ListenersNotValid: spec.listeners[1]: has the same port as the listener own of Gateway shop/shared, whose protocol is HTTP"
        - "Programmed=True Programmed: A data plane serves the config"
      listeners:
        - name: a
          attachedRoutes: 1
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
        - name: tcp
          attachedRoutes: 0
          supportedKinds:
            - group: gateway.networking.k8s.io
              kind: TCPRoute
          conditions:
            - "Accepted=False ProtocolConflict: spec.listeners[1]: has the same port as the listener own of Gateway shop/shared, whose protocol is HTTP"
            - "Conflicted=True ProtocolConflict: spec.listeners[1]: has the same port as the listener own of Gateway shop/shared, whose protocol is HTTP"
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
            - "Programmed=False ProtocolConflict: The listener is not accepted"
    problems:
      - "error ProtocolConflict spec.listeners[1]: has the same port as the listener own of Gateway shop/shared, whose protocol is HTTP"
  ListenerSet/shop/uninvited:
    gateways: shop/edge
    status:
      conditions:
        - "Accepted=False NotAllowed: spec.parentRef: Gateway shop/edge has no allowedListeners that admit the namespace shop"
        - "Programmed=False NotAllowed: spec.parentRef: Gateway shop/edge has no allowedListeners that admit the namespace shop"
      listeners: []
    problems:
      - "error NotAllowed spec.parentRef: Gateway shop/edge has no allowedListeners that admit the namespace shop"
