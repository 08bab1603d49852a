shows: Each client address gets one request a minute.
route:
  plugins:
    limit-count: { count: 1, time_window: 60, rejected_code: 429 }
requests:
  - response: { status: 200, headers: { X-RateLimit-Limit: 1, X-RateLimit-Remaining: 0 } }
  - response: { status: 429 }
