notes: |
  A request counts against the limit from the access phase until its response ends, and a WebSocket or a stream's connection until
  it closes. With `rules`, a request that has no rule's key gets 500, unless `allow_degradation` is set. See
  [Rate limits](../../guides/rate-limits.md) for workers, pods and Redis.
shows: Each tenant may have one request under way, so those that follow each other all pass.
route:
  plugins:
    limit-conn: { conn: 1, burst: 0, default_conn_delay: 0.1, key: http_x_tenant, rejected_code: 429 }
requests:
  - request: { headers: { X-Tenant: blue } }
    response: { status: 200 }
  - request: { headers: { X-Tenant: blue } }
    response: { status: 200 }
