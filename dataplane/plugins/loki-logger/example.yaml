notes: |
  Each set of label values is a stream in Loki, so use only variables that have few values.
  It is tested against a stand-in on loopback, not against Loki itself.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Entries are pushed with their status as a label.
route:
  plugins:
    loki-logger:
      endpoint_addrs: ['http://loki.example:3100']
      log_labels: { job: gateway, status: $status }
      log_format: { path: $uri }
services:
  loki.example:3100:
    status: 204
    receives:
      method: POST
      path: /loki/api/v1/push
      headers: { X-Scope-OrgID: fake }
      body: { streams: [{ stream: { job: gateway, status: '200' }, values: [['...', '{"path":"/cart",...}']] }] }
requests:
  - request: { path: /cart }
    response: { status: 200 }
