notes: |
  Up to `burst` requests in excess of `rate` are delayed until they fit the rate. Any further ones are rejected and do not
  count. See [Rate limits](../../guides/rate-limits.md) for workers, pods and Redis.
shows: A client gets one request every ten seconds, and may be one ahead.
route:
  plugins:
    limit-req: { rate: 0.1, burst: 1, nodelay: true, key: remote_addr, rejected_code: 429 }
requests:
  - response: { status: 200 }
  - response: { status: 200 }
  - response: { status: 429 }
