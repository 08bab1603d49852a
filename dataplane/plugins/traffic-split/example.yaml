notes: |
  If a weighted entry has an inline `upstream` whose nodes all have the same host, `pass_host: node` sends that host without its port.
shows: Requests with a header go to the canary; the rest go to the route's own upstream.
route:
  plugins:
    traffic-split:
      rules:
        - match:
            - vars: [[http_release, '==', next]]
          weighted_upstreams:
            - upstream: { nodes: { 'canary.example:80': 1 } }
services:
  canary.example:80: { body: hello from the canary }
requests:
  - request: { headers: { Release: next } }
    response: { status: 200, body: hello from the canary }
  - response: { status: 200, body: hello }
