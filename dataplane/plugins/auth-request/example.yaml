notes: >-
  The service gets the client's headers, with `X-Original-URL`, `X-Original-Method`, `X-Real-IP` and
  `X-Auth-Request-Redirect`. A 2xx admits the request, 401 and 403 refuse it, and anything else gives a 500. The
  service's `Set-Cookie` reaches the client. URLs may hold `$escaped_request_uri`.
shows: A client that the service does not know is sent to sign in.
route:
  plugins:
    auth-request:
      uri: http://auth.example:8080/check
      signin_uri: https://login.example/start
services:
  auth.example:8080: { status: 401 }
requests:
  - request: { path: /cart, headers: { Host: shop.example } }
    response:
      status: 302
      headers: { Location: 'https://login.example/start?rd=http%3A%2F%2Fshop.example%2Fcart' }
