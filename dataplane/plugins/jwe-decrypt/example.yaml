notes: The key's consumer does not become the caller, so its plugins do not run.
shows: The backend gets the decrypted content of a token whose `kid` is `shop`.
route:
  plugins:
    jwe-decrypt: { forward_header: X-Account }
consumers:
  - username: shop
    plugins:
      jwe-decrypt: { key: shop, secret: thirty-two-bytes-of-random-text! }
requests:
  - request:
      headers:
        Authorization: eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIiwia2lkIjoic2hvcCJ9..huJnTAv54TyTOo3b.RoIQdJ3ZB9uaRw.2ROK7uN5vennPI_d43ebkw
    response: { status: 200 }
    forwarded: { headers: { X-Account: account=42 } }
  - response: { status: 403 }
