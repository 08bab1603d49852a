notes: |
  A datagram holds a JSON array, or one object if `batch_max_size` is 1. A batch that does not fit 65,507 bytes is split,
  and a single entry that does not is dropped.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Each entry is sent in a datagram of its own.
route:
  plugins:
    udp-logger: { host: logs.example, port: 3000, batch_max_size: 1, log_format: { path: $uri } }
collectors:
  logs.example:3000: { protocol: udp, receives: '{"path":"/cart","route_id":"..."}' }
requests:
  - request: { path: /cart }
    response: { status: 200 }
