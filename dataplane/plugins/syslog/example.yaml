notes: |
  Each entry is a message in the format of RFC 5424, with the facility `syslog`, the severity `info`, the request's host
  and the application `apisix`. Over TCP a line break ends it, and over UDP it has a datagram of its own. It is tested
  against rsyslog.
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue.
shows: Entries of one chosen field go to a syslog server.
route:
  plugins:
    syslog: { host: syslog.example, port: 514, log_format: { path: $uri } }
collectors:
  syslog.example:514:
    protocol: tcp
    receives: '<46>1 ...Z shop.example apisix ... - - {"path":"/cart","route_id":"..."}'
requests:
  - request: { path: /cart, headers: { Host: shop.example } }
    response: { status: 200 }
