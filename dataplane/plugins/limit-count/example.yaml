notes: |
  A window starts with a key's first request, and a rejected request does not count. With `rules`, a request that has no rule's key gets 500, unless `allow_degradation` is set. See [Rate limits](../../guides/rate-limits.md) for workers, pods and Redis.
shows: Each client address gets one request a minute.
route:
  plugins:
    limit-count: { count: 1, time_window: 60, rejected_code: 429 }
requests:
  - response: { status: 200, headers: { X-RateLimit-Limit: 1, X-RateLimit-Remaining: 0 } }
  - response: { status: 429 }
