notes: |
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue. A message holds a batch as
  a JSON array, or one entry by itself when `batch_max_size` is 1.
shows: 'Each request becomes a message such as `{"path":"/cart","status":200,...}` on the topic `access`.'
needs: kafka
route:
  plugins:
    kafka-logger:
      brokers: [{ host: kafka.example, port: 9092 }]
      kafka_topic: access
      batch_max_size: 1
      log_format: { path: $uri, status: $status }
requests:
  - request: { path: /cart }
    response: { status: 200 }
