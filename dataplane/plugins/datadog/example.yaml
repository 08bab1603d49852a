notes: |
  Each request gives one datagram with the metrics of the example. Latencies are in milliseconds, and sizes in bytes. The
  tags are `route_name`, `service_name`, `consumer`, `balancer_ip`, `response_status`, `response_status_class` and the
  upstream's `scheme`, each if it has a value. In a pod, the default `host` is the pod itself, so name the agent in the
  metadata. It is tested against a stand-in on loopback, not against Datadog's agent itself.
shows: Metrics go to an agent, tagged with the route's name.
plugin_metadata:
  datadog: { host: agent.example, namespace: shop }
route:
  name: cart
  plugins:
    datadog: { include_method: true }
collectors:
  agent.example:8125:
    protocol: udp
    receives: |-
      shop.request.counter:1|c|#source:apisix,route_name:cart,method:GET,...,response_status:200,...
      shop.request.latency:...|h|#...
      shop.upstream.latency:...|h|#...
      shop.apisix.latency:...|h|#...
      shop.ingress.size:...|ms|#...
      shop.egress.size:...|ms|#...
requests:
  - request: { path: /cart }
    response: { status: 200 }
