notes: |
  Responses with status 200, 403 or 404 are compressed, after every other plugin has changed the body, unless they have a
  `Content-Encoding` or `Cache-Control: no-transform`. A body of unknown length is flushed piece by piece.
shows: JSON is compressed for a client that asks for it.
route:
  plugins:
    gzip: { types: [application/json], vary: true }
backend:
  body: { items: [one, two, three, four] }
requests:
  - request: { headers: { Accept-Encoding: gzip } }
    response: { status: 200, headers: { Content-Encoding: gzip, Vary: Accept-Encoding } }
  - response: { status: 200, headers: { Content-Encoding: null } }
