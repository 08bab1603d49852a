notes: The body is not buffered. One of unknown length is cut off, with 413, when it passes the limit.
shows: A body over ten bytes is refused.
route:
  plugins:
    client-control: { max_body_size: 10 }
requests:
  - request: { method: POST, body: short }
    response: { status: 200 }
  - request: { method: POST, body: rather too long }
    response: { status: 413 }
