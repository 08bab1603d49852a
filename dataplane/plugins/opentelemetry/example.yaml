notes: |
  Each request is one server span, named by its method and the route's path. The query is left out of the attributes,
  because it often carries credentials. Nothing is sampled until `sampler` says so.
shows: The caller's trace goes on to the backend, and the gateway's span goes to the collector.
plugin_metadata:
  opentelemetry:
    resource: { service.name: edge }
    collector: { address: 'collector.example:4318' }
route:
  plugins:
    opentelemetry:
      sampler: { name: parent_base }
services:
  collector.example:4318:
    receives: { method: POST, path: /v1/traces, headers: { Content-Type: application/x-protobuf } }
requests:
  - request: { headers: { traceparent: 00-5b8aa5a2d2c872e8321cf37308d69df2-051581bf3cb55c13-01 } }
    forwarded: { headers: { traceparent: 00-5b8aa5a2d2c872e8321cf37308d69df2-...-01 } }
    response: { status: 200 }
