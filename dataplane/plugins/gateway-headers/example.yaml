notes: |
  Request headers change after every access check, so a guard still sees one that is removed here. Response headers
  change before other plugins see them, so `response-rewrite` has the last word.
shows: The backend's own address is replaced in its redirect, and the name of its framework is hidden.
route:
  plugins:
    gateway-headers:
      hide: [X-Powered-By]
      redirects: [{ from: 'http://shop.internal/', to: 'https://shop.example.com/' }]
backend:
  status: 302
  headers: { Location: 'http://shop.internal/cart', X-Powered-By: PHP }
requests:
  - response: { status: 302, headers: { Location: 'https://shop.example.com/cart', X-Powered-By: null } }
