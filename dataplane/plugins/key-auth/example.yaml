notes: |
  The backend gets `X-Consumer-Username`, `X-Credential-Identifier` when the key is a credential's, and
  `X-Consumer-Custom-ID` when the consumer has the label `custom_id`. A client's own copies are removed.
shows: A known key is admitted and kept from the backend, which learns the consumer's name.
route:
  plugins:
    key-auth: { hide_credentials: true }
consumers:
  - username: shop
    plugins:
      key-auth: { key: shop-key }
requests:
  - request: { headers: { apikey: shop-key } }
    response: { status: 200 }
    forwarded: { headers: { X-Consumer-Username: shop, apikey: null } }
  - request: { headers: { apikey: a-guess } }
    response: { status: 401, body: { message: Invalid API key in request } }
