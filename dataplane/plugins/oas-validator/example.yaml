notes: |
  It reads OpenAPI 3.0 and 3.1, with references within the document. A request must have an operation there, under its path
  or after the path of one of the `servers`. Its parameters are checked, and a body that is JSON or a form. Of any other body,
  only the Content-Type is. Security schemes and responses are not checked.

  The formats `date`, `date-time`, `uuid`, `email`, `hostname`, `ipv4`, `ipv6` and `int32` are checked. A document is refused
  if it uses `unevaluatedItems`, `minContains`, `maxContains`, `$dynamicRef`, or `unevaluatedProperties` in a schema that
  combines others.

  A document at `spec_url` may have 8 MiB, and is fetched for the first request. If a later fetch fails, the last good one
  stays in use. Until there is one, the route answers 500.
shows: An order needs a positive number as its id.
route:
  plugins:
    oas-validator:
      verbose_errors: true
      spec: |
        {"openapi": "3.0.3", "paths": {"/orders/{id}": {"get": {"parameters": [
          {"name": "id", "in": "path", "required": true, "schema": {"type": "integer", "minimum": 1}}
        ]}}}}
requests:
  - request: { path: /orders/7 }
    response: { status: 200 }
  - request: { path: /orders/seven }
    response: { status: 400, body: { message: failed to validate request. the path parameter id must be integer } }
