notes: |
  Patterns see the decoded path, and `.` matches any character of it. What a variable or a group puts into the path or
  the query is encoded, so it cannot start a query or an argument of its own. A request whose rewritten path would have a
  `.` or `..` segment gets 400. Later plugins see the new path as `$uri`.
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
