notes: |
  The backend gets the body byte for byte, so a `default` adds nothing, and JSON with a repeated key is rejected. A body that
  is known to be over `max_req_body_size` gets `rejected_code`; a chunked one gets 413 as soon as it exceeds that size.

  Patterns have PCRE's syntax and run in linear time, or under a step limit. The work for a whole value is bounded by its
  size, and a request that needs more is rejected. The formats `email`, `hostname`, `ipv4` and `ipv6` are checked; others are
  annotations. `$ref` reaches only the same schema.
shows: An order needs a positive quantity.
route:
  plugins:
    request-validation:
      body_schema:
        type: object
        required: [quantity]
        properties:
          quantity: { type: integer, minimum: 1 }
requests:
  - request: { method: POST, body: { quantity: 2 } }
    response: { status: 200 }
  - request: { method: POST, body: { quantity: 0 } }
    response: { status: 400, body: 'request body: /quantity must be >= 1' }
