notes: The filters of an HTTPRoute are translated into this plugin.
shows: A prefix is replaced on the way in, and a header is set on the way out.
route:
  plugins:
    http-filters:
      filters:
        - rewrite: { prefix: /old, path: /new }
        - response_headers: { set: [{ name: X-Served-By, value: shop }] }
gateway_api_rule:
  matches: [{ path: { type: PathPrefix, value: /old } }]
  filters:
    - type: URLRewrite
      urlRewrite: { path: { type: ReplacePrefixMatch, replacePrefixMatch: /new } }
    - type: ResponseHeaderModifier
      responseHeaderModifier: { set: [{ name: X-Served-By, value: shop }] }
requests:
  - request: { path: /old/cart }
    forwarded: { path: /new/cart }
    response: { status: 200, headers: { X-Served-By: shop } }
