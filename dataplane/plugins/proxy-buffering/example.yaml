notes: |
  APISIX buffers responses unless this plugin disables that; Sluice buffers them only on routes that have this plugin. Buffering
  never delays a byte, so streams of events work with it. A backend turns it off for one response with
  `X-Accel-Buffering: no`. [Buffering](../protocols.md#buffering) has the limits.
shows: Downloads are read from the backend at its own speed, whatever the client's.
route:
  plugins:
    proxy-buffering: {}
requests:
  - request: { path: /report.pdf }
    response: { status: 200 }
    forwarded: { path: /report.pdf }
