notes: |
  Keycloak is asked about every request, and verifies the token itself. It admits a caller who has **any one** of the
  permissions and scopes that are asked about, so give each route the one permission that it needs. A denial is a 403, a bad
  token a 401, and Keycloak's other 4xx answers, such as 400 for an unknown scope, go to the client. While Keycloak is down, requests get 503.
  [Log in with Keycloak](../../guides/keycloak.md) has a whole setup.
shows: Keycloak is asked whether the token may view orders.
route:
  plugins:
    authz-keycloak:
      token_endpoint: http://login.example:8080/realms/shop/protocol/openid-connect/token
      client_id: gateway
      permissions: [orders#view]
services:
  login.example:8080:
    body: { result: true }
    receives: { method: POST, path: /realms/shop/protocol/openid-connect/token, headers: { Authorization: Bearer abc }, body: ...&permission=orders%23view }
requests:
  - request: { headers: { Authorization: Bearer abc } }
    response: { status: 200 }
  - response: { status: 401 }
