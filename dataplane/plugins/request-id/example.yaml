notes: The id is also the variable `$apisix_request_id`.
shows: A request keeps the id that it has, and otherwise gets one.
route:
  plugins:
    request-id: { algorithm: uuidv7 }
requests:
  - response: { status: 200, headers: { X-Request-Id: ...-7...-... } }
    forwarded: { headers: { X-Request-Id: ...-7...-... } }
  - request: { headers: { X-Request-Id: order-17 } }
    response: { status: 200, headers: { X-Request-Id: order-17 } }
