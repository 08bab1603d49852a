notes: |
  Each batch has a connection of its own, and is one line: a JSON array, or one object if `batch_max_size` is 1.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Each entry goes to Logstash as a line of JSON.
route:
  plugins:
    tcp-logger: { host: logstash.example, port: 5044, batch_max_size: 1, log_format: { path: $uri } }
collectors:
  logstash.example:5044: { protocol: tcp, receives: '{"path":"/cart","route_id":"..."}' }
requests:
  - request: { path: /cart }
    response: { status: 200 }
