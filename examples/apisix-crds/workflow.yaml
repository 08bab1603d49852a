# The first case that matches decides: internal paths are closed, and the free plan is rate limited.
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata:
  name: api
spec:
  ingressClassName: apisix
  http:
    - name: api
      match:
        paths: [/crds/api, /crds/api/*]
      backends:
        - { serviceName: stable, servicePort: 80 }
      plugins:
        - name: workflow
          enable: true
          config:
            rules:
              - case:
                  - [uri, "~~", "^/crds/api/internal(/|$)"]
                actions:
                  - - return
                    - code: 403
              - case:
                  - [arg_plan, "==", free]
                actions:
                  - - limit-count
                    - count: 2
                      time_window: 60
                      rejected_code: 429
