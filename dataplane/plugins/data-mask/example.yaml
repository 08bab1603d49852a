notes: |
  The backend gets the request unchanged. Every logger, a global one too, and zipkin see the masked request, in the default
  entry and in variables such as `$request_uri` and `$http_authorization`. Responses and multipart bodies are not masked.

  A request can end before it meets its route's plugins, as when a global rule refuses it or the client leaves. So for a
  logger in a global rule, put this plugin in a global rule too.

  With rules for JSON, a body that starts like JSON but cannot be parsed is left out of the log. That includes one which a
  logger's `max_req_body_bytes` has cut short.
shows: A token, a header and most of a card number stay out of the log.
route:
  plugins:
    data-mask:
      request:
        - { type: query, name: token, action: replace, value: '***' }
        - { type: header, name: Authorization, action: remove }
        - { type: body, body_format: json, name: $.card, action: regex, regex: '.*(\d{4})', value: '****$1' }
    http-logger: { uri: 'http://logs.example/ingest', include_req_body: true }
services:
  logs.example:80:
    receives:
      method: POST
      path: /ingest
      body: [{ request: { uri: '/pay?token=***', headers: { authorization: null }, body: '{"card":"****3456"}' } }]
requests:
  - request: { method: POST, path: '/pay?token=abc', headers: { Authorization: Bearer abc }, body: { card: 1234-5678-9012-3456 } }
    forwarded: { path: '/pay?token=abc', headers: { Authorization: Bearer abc }, body: { card: 1234-5678-9012-3456 } }
    response: { status: 200 }
