config:
  shop/edge:
    listeners:
      - id: Gateway:shop:edge:http
        name: http
        protocol: HTTP
        port: 0
        origin:
          source: file
          kind: Gateway
          namespace: shop
          name: edge
          field: spec.listeners[0]
    routes:
      - id: HTTPRoute:team:anywhere:0:0
        name: team_anywhere_0-0
        origin:
          source: file
          kind: HTTPRoute
          namespace: team
          name: anywhere
          field: spec.rules[0]
        paths:
          - type: prefix
            value: /
        rank: 1.999.999.999 ~ team/anywhere 0000
        enable_websocket: true
        backends:
          - weight: 1
            upstream_id: Service:team:undefined:8080
          - weight: 1
            upstream_id: Service:team:defined:80
        listeners:
          - Gateway:shop:edge:http
    upstreams:
      - id: Service:team:defined:80
        origin:
          source: file
          kind: Service
          namespace: team
          name: defined
        name: Service_team_defined_80
        scheme: http
        outlier_detection: true
        nodes:
          - host: defined.team.svc
            port: 80
            weight: 1
      - id: Service:team:undefined:8080
        origin:
          source: file
          kind: Service
          namespace: team
          name: undefined
        name: Service_team_undefined_8080
        scheme: http
        outlier_detection: true
        nodes:
          - host: undefined.team.svc
            port: 8080
            weight: 1
reports:
  EndpointSlice/shop/bad:
    problems:
      - "error Invalid endpoints[0].addresses: must be array"
  Gateway/shop/edge:
    gateways: shop/edge
    status:
      addresses: []
      conditions:
        - "Accepted=True Accepted: The Gateway is valid"
        - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
        - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
      listeners:
        - name: http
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
            - "Programmed=False Pending: Waiting for a data plane to acknowledge the config"
      attachedListenerSets: 0
  HTTPRoute/shop/bad-parent:
    problems:
      - "error Invalid spec.parentRefs[0]: must be object"
      - "error NoMatchingParent spec.parentRefs[1]: Gateway shop/absent does not exist"
  HTTPRoute/team/anywhere:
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
            - "ResolvedRefs=True ResolvedRefs: Every reference is resolved"
  ReferenceGrant/shop/bad:
    problems:
      - "error Invalid spec.to: is required"
      - "error Invalid spec.from: must not be empty"
