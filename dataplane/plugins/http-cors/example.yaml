notes: >-
  The CORS filter of an HTTPRoute is translated into this plugin. It answers every preflight itself, and replaces the
  backend's `Access-Control-Allow-Origin` and `Access-Control-Allow-Credentials`. An origin without a port means the usual
  port of its scheme.
shows: Subdomains of one site may call the route with credentials, and others may not.
route:
  plugins:
    http-cors:
      allow_origins: ['https://*.shop.example']
      allow_methods: ['*']
      allow_credentials: true
backend: { status: 200, headers: { Access-Control-Allow-Origin: '*' } }
requests:
  - request:
      method: OPTIONS
      headers: { Origin: 'https://eu.shop.example', Access-Control-Request-Method: PUT }
    response:
      status: 204
      headers:
        Access-Control-Allow-Origin: https://eu.shop.example
        Access-Control-Allow-Methods: PUT
        Access-Control-Allow-Credentials: 'true'
  - request: { headers: { Origin: 'https://othershop.example' } }
    response: { status: 200, headers: { Access-Control-Allow-Origin: null, Vary: Origin } }
