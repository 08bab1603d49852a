notes: GET, HEAD and OPTIONS need no token. Every response sets a new one, which a page's script copies into the header.
shows: A page gets its token, and a POST without it is refused.
route:
  plugins:
    csrf: { key: a-long-random-secret }
requests:
  - response: { status: 200, headers: { Set-Cookie: apisix-csrf-token=... } }
  - request: { method: POST }
    response: { status: 401, body: { error_msg: no csrf token in headers } }
