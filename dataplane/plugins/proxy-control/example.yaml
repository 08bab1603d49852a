notes: |
  Without this plugin, only a body of unknown length is held, for up to one second or 1 MiB. Bodies are held in memory,
  never on disk; [Buffering](../protocols.md#buffering) says what happens to one that does not fit. gRPC is never held.
shows: A chunked upload reaches the backend with its length, however slowly it comes.
route:
  plugins:
    proxy-control: { request_buffering: true }
requests:
  - request: { method: POST, headers: { Transfer-Encoding: chunked }, body: a=1&b=2 }
    response: { status: 200 }
    forwarded:
      headers: { Content-Length: '7', Transfer-Encoding: null }
