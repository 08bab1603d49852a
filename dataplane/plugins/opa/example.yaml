notes: |
  The input has `type`, `request` (`scheme`, `method`, `host`, `port`, `path`, `headers`, `query`) and `var`
  (`server_addr`, `server_port`, `remote_addr`, `remote_port`, `timestamp`). A route, service or consumer comes without
  its upstream and with its plugins' configs empty. The result is a boolean, or an object with `allow` and, for a refusal,
  `status_code`, `reason` and `headers`. A server that cannot be reached gives 403; an answer without a result, 503.
shows: The policy refuses a request and says why.
route:
  plugins:
    opa: { host: 'http://opa.example:8181', policy: orders }
services:
  opa.example:8181:
    body: { result: { allow: false, status_code: 405, reason: orders cannot be deleted } }
    receives: { path: /v1/data/orders, body: { input: { request: { method: DELETE, path: /orders/7 } } } }
requests:
  - request: { method: DELETE, path: /orders/7 }
    response: { status: 405, body: orders cannot be deleted }
