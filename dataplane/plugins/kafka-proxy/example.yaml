notes: '[Kafka over WebSocket](../pubsub.md) describes the protocol and has a client.'
shows: The route serves WebSocket clients from a cluster that wants SASL over TLS. It turns plain requests away.
route:
  plugins:
    kafka-proxy:
      sasl: { username: gateway, password: change-me }
  upstream:
    scheme: kafka
    type: none
    nodes: { '127.0.0.1:9093': 1 }
    tls: { verify: true }
requests:
  - response: { status: 400, body: { error_msg: ...WebSocket... } }
