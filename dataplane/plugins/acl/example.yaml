notes: |
  If the request has a consumer, its labels are checked. Otherwise the plugin checks a claim of the user whom `openid-connect` found.
  A request with neither gets 401. If a bearer token has the scope `openid` and lacks the claim, it is looked for in the
  provider's user info. A claim that is already a list works with every parser. If a claim cannot be parsed, the request is rejected.
  JSONPath is that of RFC 9535, without `match` and `search`.
shows: Members of the team `billing` are admitted, unless they are suspended.
route:
  plugins:
    key-auth: {}
    acl:
      allow_labels: { team: [billing] }
      deny_labels: { state: [suspended] }
consumers:
  - username: shop
    labels: { team: 'sales,billing' }
    plugins:
      key-auth: { key: shop-key }
  - username: kiosk
    labels: { team: '["billing"]', state: suspended }
    plugins:
      key-auth: { key: kiosk-key }
requests:
  - request: { headers: { apikey: shop-key } }
    response: { status: 200 }
  - request: { headers: { apikey: kiosk-key } }
    response: { status: 403, body: { message: The consumer is forbidden. } }
