notes: |
  The signed text is the key id, then a line for each entry of `headers`: `METHOD /path?query` for `@request-target`,
  and `name: value` for a header. Every line ends with a line feed. The signature is the HMAC of that text, in base64.
shows: A signature is good for the request that it was made for, and for no other. The wide `clock_skew` only keeps the example's date valid.
route:
  plugins:
    hmac-auth: { signed_headers: ['@request-target', date], clock_skew: 2000000000 }
consumers:
  - username: shop
    plugins:
      hmac-auth: { key_id: shop, secret_key: a-long-random-secret }
requests:
  - request:
      path: /orders
      headers: &signed
        Date: Thu, 01 Jan 2026 00:00:00 GMT
        Authorization: Signature keyId="shop",algorithm="hmac-sha256",headers="@request-target date",signature="epqoU1uuIqLiqE2R/Al+0t0gzVZkcSt4XtLLOtVkKCg="
    response: { status: 200 }
  - request: { path: /refunds, headers: *signed }
    response: { status: 401 }
