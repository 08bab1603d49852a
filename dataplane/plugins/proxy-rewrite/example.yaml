notes: |
  Patterns see the decoded path, and `.` matches any character of it. What a group or `$uri` puts into the new path keeps
  the client's spelling, `%2F` and `//` included. Other variables are encoded, so none can start a query or an argument
  of its own. A request gets 400 if its rewritten path is one that a client may not send, or has a `.` or `..` segment.
  Later plugins see the new path as `$uri`.

  A config that only changes the method, host or headers leaves the path alone. One that changes nothing else decodes
  escaped letters, digits and `-._~`.
shows: A public prefix becomes the backend's own, and the version moves to a header.
route:
  plugins:
    proxy-rewrite:
      regex_uri: ['^/api/(v\d+)/(.*)', '/internal/$2']
      host: orders.internal
      headers:
        set: { X-Version: $1 }
        remove: [Cookie]
requests:
  - request: { path: '/api/v2/orders?page=3', headers: { Cookie: theme=dark } }
    response: { status: 200 }
    forwarded:
      path: /internal/orders?page=3
      headers: { Host: orders.internal, X-Version: v2, Cookie: null }
