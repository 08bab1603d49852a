notes: |
  The metadata names one destination. Each line is the JSON of the data plane's log, with `time`, `level` and `msg`. It
  covers serving requests and applying config. It has neither the controller's log nor the access log, and nothing below
  `SLUICE_LOG_LEVEL`.

  The log mentions every namespace's routes, so a GatewayProxy may set this metadata only with
  [host access](../secrets.md#kubernetes-namespaces). It is tested against real ClickHouse and Kafka, and against a stand-in
  for SkyWalking.
shows: The reason for a failed request goes to a TCP server.
plugin_metadata:
  error-log-logger:
    tcp: { host: logs.example, port: 1999 }
route:
  plugins:
    opa: { host: 'http://opa.example:8181', policy: shop }
services:
  opa.example:8181: { status: 500 }
collectors:
  logs.example:1999: { protocol: tcp, receives: '{"time":"...","level":"warn",...,"msg":"the policy server gave no decision"}' }
requests:
  - request: { path: /cart }
    response: { status: 503 }
