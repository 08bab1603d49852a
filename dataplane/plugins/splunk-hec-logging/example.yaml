notes: |
  Without a `log_format`, an event has `request_url`, `request_method`, `request_headers`, `request_query`, `request_size`,
  `response_status`, `response_headers`, `response_size`, `latency` and `upstream`, and on request `request_body` and
  `response_body`. It is tested against a stand-in on loopback, not against Splunk itself.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Each request becomes an event.
route:
  plugins:
    splunk-hec-logging:
      endpoint: { uri: 'http://splunk.example:8088/services/collector', token: open-sesame }
services:
  splunk.example:8088:
    body: { text: Success, code: 0 }
    receives:
      method: POST
      path: /services/collector
      headers: { Authorization: Splunk open-sesame }
      body:
        source: apache-apisix-splunk-hec-logging
        sourcetype: _json
        event: { request_method: GET, request_url: .../cart, response_status: 200 }
requests:
  - request: { path: /cart }
    response: { status: 200 }
