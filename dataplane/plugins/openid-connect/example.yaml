notes: |
  A bearer token, in `Authorization` or `X-Access-Token`, is looked for when any of `bearer_only`, `public_key`,
  `use_jwks` and `introspection_endpoint` is set. It is introspected unless a key verifies it. Any other request goes through the browser login flow. While the provider is down, a token that is not cached gets 401, and a login or a renewal gets 503.
  [Access control](../../guides/access-control.md) has the browser flow's setup and limits.
shows: A bearer token is introspected, and the backend gets its claims.
route:
  plugins:
    openid-connect:
      discovery: http://login.example:8080/.well-known/openid-configuration
      introspection_endpoint: http://login.example:8080/introspect
      client_id: gateway
      client_secret: a-long-random-secret
      bearer_only: true
services:
  login.example:8080:
    body: { active: true, sub: '42' }
    receives: { method: POST, path: /introspect, body: ...token=abc... }
requests:
  - request: { headers: { Authorization: Bearer abc } }
    response: { status: 200 }
    forwarded: { headers: { X-Userinfo: eyJhY3RpdmUiOnRydWUsInN1YiI6IjQyIn0= } }
  - response: { status: 401, headers: { WWW-Authenticate: Bearer realm="apisix" } }
