notes: A 401 has the challenge of each method. The inner configs take no `_meta`.
shows: Either a login or an API key is enough.
route:
  plugins:
    multi-auth:
      auth_plugins:
        - basic-auth: {}
        - key-auth: {}
consumers:
  - username: shop
    plugins:
      key-auth: { key: shop-key }
requests:
  - request: { headers: { apikey: shop-key } }
    response: { status: 200 }
  - response: { status: 401, body: { message: Authorization Failed } }
