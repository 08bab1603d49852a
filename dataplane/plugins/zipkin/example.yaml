notes: |
  It continues a trace from the `b3` header or the `X-B3-*` headers, and keeps the caller's decision on sampling. Malformed
  ids start a new trace. Log formats can read `$zipkin_trace_id`, `$zipkin_span_id` and `$zipkin_context_traceparent`.

  | `span_version` | Spans within `apisix.request` |
  |---|---|
  | 2 | `apisix.proxy` until the response's head, then `apisix.response_span` |
  | 1 | `apisix.rewrite`, `apisix.access`, and `apisix.proxy` with `apisix.body_filter` in it |

  It is tested against a stand-in on loopback, not against Zipkin itself.
shows: A caller's trace goes on through the gateway to the backend.
route:
  plugins:
    zipkin: { endpoint: 'http://zipkin.example:9411/api/v2/spans', sample_ratio: 0.1 }
services:
  zipkin.example:9411:
    status: 202
    receives:
      method: POST
      path: /api/v2/spans
      body:
        - { name: apisix.request, traceId: 463ac35c9f6413ad, parentId: a2fb4a1d1a96d312, kind: SERVER }
        - { name: apisix.proxy }
        - { name: apisix.response_span }
requests:
  - request: { path: /cart, headers: { b3: 463ac35c9f6413ad-a2fb4a1d1a96d312-1 } }
    forwarded: { headers: { X-B3-TraceId: 463ac35c9f6413ad, X-B3-Sampled: 1, b3: null } }
    response: { status: 200 }
