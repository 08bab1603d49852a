notes: |
  It uses the bulk API of version 7 and later. If the server refuses some entries of a batch, a warning gives the first
  reason, and they are not sent again. It is tested against a stand-in on loopback, not against Elasticsearch itself.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Entries go to an index for each day.
route:
  plugins:
    elasticsearch-logger:
      endpoint_addrs: ['http://elastic.example:9200']
      field: { index: 'gateway-{%Y.%m.%d}' }
      auth: { username: elastic, password: open-sesame }
      log_format: { path: $uri }
services:
  elastic.example:9200:
    body: { errors: false }
    receives:
      method: POST
      path: /_bulk
      headers: { Authorization: Basic ZWxhc3RpYzpvcGVuLXNlc2FtZQ== }
      body: |
        {"index":{"_index":"gateway-20..."}}
        {"path":"/cart","route_id":"..."}
requests:
  - request: { path: /cart }
    response: { status: 200 }
