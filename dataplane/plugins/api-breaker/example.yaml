notes: |
  This is a circuit breaker. Each host and path has its own circuit, which the workers of a data plane share. The first break lasts 2 seconds, and each
  further one twice as long, until enough successes reset the count or ten minutes pass without a failure. A backend that
  cannot be reached counts as 502, and one that times out as 504.
shows: After two failures, clients get 503 at once and the backend is left alone.
route:
  plugins:
    api-breaker:
      break_response_code: 503
      break_response_body: Try again shortly
      unhealthy: { http_statuses: [500], failures: 2 }
backend: { status: 500 }
requests:
  - response: { status: 500 }
  - response: { status: 500 }
  - response: { status: 503, body: Try again shortly }
