# Requests from the mobile app are labelled with a cohort, three to one, for the backend to act on.
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata:
  name: search
spec:
  ingressClassName: apisix
  http:
    - name: search
      match:
        paths: [/crds/search, /crds/search/*]
      backends:
        - { serviceName: stable, servicePort: 80 }
      plugins:
        - name: traffic-label
          enable: true
          config:
            rules:
              - match:
                  - [arg_client, "==", mobile]
                actions:
                  - set_headers:
                      X-Cohort: a
                    weight: 3
                  - set_headers:
                      X-Cohort: b
                    weight: 1
