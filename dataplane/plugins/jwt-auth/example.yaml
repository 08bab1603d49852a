notes: The gateway verifies tokens and does not issue them. A token must use its credential's `algorithm`.
shows: 'A token with the claims `{"key": "shop"}`, signed with the secret, is admitted.'
route:
  plugins:
    jwt-auth: {}
consumers:
  - username: shop
    plugins:
      jwt-auth: { key: shop, secret: a-long-random-secret }
requests:
  - request:
      headers: { Authorization: Bearer eyJhbGciOiJIUzI1NiJ9.eyJrZXkiOiJzaG9wIn0.8FsG-jUCP023kocDJR-3hyyP35cuBiK82Syfak_guvU }
    response: { status: 200 }
    forwarded: { headers: { X-Consumer-Username: shop } }
  - response: { status: 401, body: { message: Missing JWT token in request } }
