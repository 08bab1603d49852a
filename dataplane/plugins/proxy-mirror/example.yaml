notes: |
  A request is copied once it has passed every check, with the headers that the backend gets and the path from before
  proxy-rewrite. Its body streams to both. A slow mirror loses copies, and never delays a request: each worker holds at most
  512 copies and 32 MiB for it. `sluice_mirrored_requests_total` counts the copies that were answered, failed or dropped.

  Each copy has the header `X-Sluice-Mirror`, which marks the routes that copied it. If a mirror leads back to the gateway,
  the copy is mirrored once more at most, and never by the same route. The metric counts the rest as `looped`.
shows: A new version of a service sees real traffic under `/shadow`, while clients get the backend's answer.
route:
  plugins:
    proxy-mirror: { host: 'http://next.example:8080', path: /shadow, path_concat_mode: prefix }
services:
  next.example:8080:
    status: 500
    receives: { method: POST, path: /shadow/orders, body: one book }
requests:
  - request: { method: POST, path: /orders, body: one book }
    response: { status: 200, body: hello }
