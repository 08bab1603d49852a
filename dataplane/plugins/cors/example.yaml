notes: Every OPTIONS request is answered with 200, before authentication, and does not reach the backend.
shows: One origin may call with credentials; another gets no permission.
route:
  plugins:
    cors:
      allow_origins: https://app.example.com
      allow_methods: GET,POST
      allow_headers: Content-Type
      allow_credential: true
requests:
  - request: { method: OPTIONS, headers: { Origin: 'https://app.example.com' } }
    response:
      status: 200
      headers:
        Access-Control-Allow-Origin: https://app.example.com
        Access-Control-Allow-Credentials: 'true'
  - request: { headers: { Origin: 'https://example.net' } }
    response: { status: 200, headers: { Access-Control-Allow-Origin: null, Vary: Origin } }
