notes: |
  The backend must expect the header. It comes before TLS, where the upstream's scheme is `tls`. Active health checks send
  none. [Behind a load balancer](../../guides/load-balancer.md#tell-a-tcp-backend) has an example for a TCPRoute.
shows: The backend learns the client's address and port, and those that it connected to.
stream: true
route:
  plugins:
    proxy-protocol: { version: 1 }
requests:
  - request: { body: hello }
    forwarded: { body: "PROXY TCP4 127.0.0.1 127.0.0.1 ... ...\r\nhello" }
