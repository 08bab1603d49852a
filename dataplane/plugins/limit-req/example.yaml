notes: |
  Requests that are ahead of `rate` by no more than `burst` wait until they keep to it; others are rejected and do not
  count. See [Rate limits](../../guides/rate-limits.md) for workers, pods and Redis.
shows: A client gets one request every ten seconds, and may be one ahead.
route:
  plugins:
    limit-req: { rate: 0.1, burst: 1, nodelay: true, key: remote_addr, rejected_code: 429 }
requests:
  - response: { status: 200 }
  - response: { status: 200 }
  - response: { status: 429 }
