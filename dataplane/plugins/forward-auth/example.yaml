notes: |
  The service always gets `X-Forwarded-Proto`, `-Method`, `-Host`, `-Uri` and `-For`. The URI has its dot segments
  resolved. A client's own copies of `upstream_headers` never reach the backend, even under `allow_degradation`.
shows: The service sees the client's token, and names the user to the backend.
route:
  plugins:
    forward-auth:
      uri: http://auth.example:8080/check
      request_headers: [Authorization]
      upstream_headers: [X-User-ID]
services:
  auth.example:8080:
    headers: { X-User-ID: '42' }
    receives: { path: /check, headers: { Authorization: Bearer abc, X-Forwarded-Uri: /orders } }
requests:
  - request: { path: /orders, headers: { Authorization: Bearer abc, X-User-ID: '1' } }
    response: { status: 200 }
    forwarded: { headers: { X-User-ID: '42' } }
