notes: |
  Each member of an entry is a column, so give a `log_format` that fits the table. A format always adds `route_id`, and
  `service_id` if the route has a service. It is tested against ClickHouse 18.16.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Each request becomes a row of the table `requests`.
route:
  plugins:
    clickhouse-logger:
      endpoint_addrs: ['http://clickhouse.example:8123']
      user: gateway
      password: open-sesame
      database: logs
      logtable: requests
      log_format: { path: $uri, status: $status }
services:
  clickhouse.example:8123:
    receives:
      method: POST
      path: /
      headers: { X-ClickHouse-User: gateway, X-ClickHouse-Key: open-sesame, X-ClickHouse-Database: logs }
      body: 'INSERT INTO requests FORMAT JSONEachRow {"path":"/cart","status":200,"route_id":"..."}'
requests:
  - request: { path: /cart }
    response: { status: 200 }
