notes: '[Metrics, traces and logs](../../operating/observability.md) lists the metrics and their bounds.'
shows: 'After this request, the status port shows `apisix_http_status{code="200",route="shop",...} 1`.'
route:
  name: shop
  plugins:
    prometheus: { prefer_name: true }
requests:
  - response: { status: 200 }
