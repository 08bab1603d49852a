shows: The backend gets the consumer's plan, and not the role that the client claims.
route:
  plugins:
    key-auth: {}
    attach-consumer-label:
      headers: { X-Plan: $plan, X-Role: $role }
consumers:
  - username: shop
    labels: { plan: gold }
    plugins:
      key-auth: { key: shop-key }
requests:
  - request: { headers: { apikey: shop-key, X-Role: admin } }
    response: { status: 200 }
    forwarded: { headers: { X-Plan: gold, X-Role: null } }
