notes: >-
  The body is not buffered, so it may be of any size. A compressed body passes unchanged: remove `Accept-Encoding` from
  the request to get a plain one. For regular expressions, use the `filters` of [response-rewrite](response-rewrite.md).
shows: Links to the backend's own name lead to the public one.
route:
  plugins:
    body-substitution:
      substitutions: [{ search: 'http://shop.internal', replace: 'https://$host' }]
backend: { headers: { Content-Type: text/html }, body: '<a href="http://shop.internal/cart">' }
requests:
  - request: { headers: { Host: shop.example } }
    response: { status: 200, body: '<a href="https://shop.example/cart">' }
