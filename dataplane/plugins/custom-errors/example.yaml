notes: |
  It replaces the errors of the backend, of other plugins and of the gateway alike. The upstream gets `GET /` with the
  status in `X-Code`, the client's `Accept` in `X-Format`, and `X-Original-URI` and `X-Request-ID`; it gets no cookies or
  credentials. The client gets its answer, status included, of up to 1 MiB. If it gives none within 10 seconds, the client
  gets the original status and a line of plain text.
shows: The backend's stack trace does not reach the client.
route:
  plugins:
    custom-errors: { codes: [500, 503] }
backend:
  status: 500
  body: 'NullPointerException at Cart.java:42'
requests:
  - response: { status: 500, body: "500 Internal Server Error\n" }
