# One request in five goes to the canary, and so does every request from a tester.
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata:
  name: shop
spec:
  ingressClassName: apisix
  http:
    - name: shop
      match:
        paths: [/crds/shop, /crds/shop/*]
      backends:
        - { serviceName: stable, servicePort: 80 }
      plugins:
        - name: traffic-split
          enable: true
          config:
            rules:
              - match:
                  - vars:
                      - [http_x_tester, "==", "yes"]
                weighted_upstreams:
                  - upstream:
                      nodes:
                        canary.default.svc:80: 1
              - weighted_upstreams:
                  - upstream:
                      nodes:
                        canary.default.svc:80: 1
                    weight: 1
                  # An entry without an upstream stands for the route's own backend.
                  - weight: 4
