notes: |
  It compresses the same responses as [gzip](gzip.md). With both on a route, a client that accepts both gets Brotli. A long
  body's compressor takes a few MiB of the memory budget; if the budget has no room, the body is sent uncompressed.
shows: JSON is compressed with Brotli for a client that accepts it, and with gzip for one that does not.
route:
  plugins:
    brotli: { types: [application/json], vary: true }
    gzip: { types: [application/json] }
backend:
  body: { items: [one, two, three, four] }
requests:
  - request: { headers: { Accept-Encoding: 'gzip, br' } }
    response: { status: 200, headers: { Content-Encoding: br, Vary: Accept-Encoding } }
  - request: { headers: { Accept-Encoding: gzip } }
    response: { status: 200, headers: { Content-Encoding: gzip } }
