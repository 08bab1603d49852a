notes: '[Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.'
shows: Entries of two chosen fields are posted to a log server.
route:
  plugins:
    http-logger:
      uri: http://logs.example/ingest
      log_format: { path: $uri, status: $status }
services:
  logs.example:80:
    receives: { method: POST, path: /ingest, body: [{ path: /cart, status: 200 }] }
requests:
  - request: { path: /cart }
    response: { status: 200 }
