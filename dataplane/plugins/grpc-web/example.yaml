notes: |
  The upstream needs the scheme `grpc` or `grpcs`. Unary calls and server streams work over HTTP/1.1 and HTTP/2, in the
  binary and the text form. Any other method than POST and OPTIONS gets 405, and any other Content-Type 400.

  On a route such as `/rpc/*`, the prefix is removed from `/rpc/SERVICE/METHOD`. It stays if its last segment has a dot or
  starts with a capital, as a service's name does, so `/shop.Cart/*` leads only to that service.

  Every origin may call the route. To allow only some, or to answer preflights before an authentication plugin refuses
  them, add [cors](cors.md) to the route.
shows: A call in the text form reaches a gRPC server that echoes it. The status ends the body.
route:
  uri: /rpc/*
  upstream: { scheme: grpc }
  plugins:
    grpc-web: {}
requests:
  - request: { method: POST, path: /rpc/shop.Echo/Say, headers: { Content-Type: application/grpc-web-text }, body: AAAAAAcKBWhlbGxv }
    forwarded: { path: /shop.Echo/Say, headers: { Content-Type: application/grpc } }
    response:
      status: 200
      headers: { Content-Type: application/grpc-web-text, Access-Control-Allow-Origin: '*' }
      body: AAAAAAcKBWhlbGxvgAAAAA9ncnBjLXN0YXR1czowDQo=
