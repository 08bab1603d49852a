shows: Paths under `/internal/` are blocked, however they are spelled.
route:
  plugins:
    uri-blocker:
      block_rules: [^/internal/]
      rejected_msg: not from outside
requests:
  - request: { path: /docs/../%69nternal/users }
    response: { status: 403, body: { error_msg: not from outside } }
  - request: { path: /docs }
    response: { status: 200 }
