notes: |
  A changed body loses its `Content-Length`, `Content-Encoding`, `ETag` and `Last-Modified`. With `filters`, the backend
  is asked for the whole body (no `Range`) in gzip, deflate, brotli or plain; a response in any other coding gets 500.
shows: An internal host name is replaced in the body, and a header is hidden.
route:
  plugins:
    response-rewrite:
      headers:
        remove: [X-Powered-By]
      filters:
        - { regex: 'http://orders\.internal', replace: 'https://shop.example', scope: global }
backend:
  headers: { X-Powered-By: orders }
  body: See http://orders.internal/7
requests:
  - response:
      status: 200
      headers: { X-Powered-By: null }
      body: See https://shop.example/7
