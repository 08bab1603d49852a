notes: >-
  The values of `set` are read once every check has passed, so they can hold what authentication found. Unlike
  [proxy-rewrite](proxy-rewrite.md), it can replace `X-Real-IP` and `X-Forwarded-For`.
shows: The backend gets no chain of proxies, and does not name its software.
route:
  plugins:
    upstream-headers:
      set: [{ name: X-Forwarded-For, value: $remote_addr }]
      hide: [X-Powered-By]
backend: { headers: { X-Powered-By: PHP } }
requests:
  - request: { headers: { X-Forwarded-For: 192.0.2.1 } }
    response: { status: 200, headers: { X-Powered-By: null } }
    forwarded: { headers: { X-Forwarded-For: 127.0.0.1 } }
