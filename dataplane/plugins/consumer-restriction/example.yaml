notes: A request that has no consumer, group or service to compare gets 401.
shows: The consumer `reports` may only read.
route:
  plugins:
    key-auth: {}
    consumer-restriction:
      allowed_by_methods:
        - { user: reports, methods: [GET] }
consumers:
  - username: reports
    plugins:
      key-auth: { key: reports-key }
requests:
  - request: { headers: { apikey: reports-key } }
    response: { status: 200 }
  - request: { method: DELETE, headers: { apikey: reports-key } }
    response: { status: 403, body: { message: The consumer_name is forbidden. } }
