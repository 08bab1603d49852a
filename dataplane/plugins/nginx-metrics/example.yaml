notes: |
  The chart value `ingressNginx.metrics` puts it on every route of an Ingress. [ingress-nginx](../ingress-nginx.md#metrics)
  lists the metrics. Each series also has the labels `method`, `status` and `controller_pod`.
shows: The route's requests are counted in `nginx_ingress_controller_requests{ingress="shop"}`.
route:
  plugins:
    nginx-metrics:
      labels: { ingress: shop, service: web }
requests:
  - response: { status: 200 }
