notes: Unless `body` is set, the backend is asked for an uncompressed response.
shows: The backend's body is wrapped in a tag.
route:
  plugins:
    echo: { before_body: <pre>, after_body: </pre> }
backend: { body: ready }
requests:
  - response: { status: 200, body: <pre>ready</pre> }
