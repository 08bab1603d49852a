notes: It runs after the other built-in plugins that set response headers, and on the gateway's own answers too.
shows: Pages may not be framed and are cached for an hour, and no response has debugging headers.
route:
  plugins:
    response-headers:
      rules:
        - { name: X-Frame-Options, value: DENY, content_types: [text/html] }
        - { expires: 3600, statuses: [200] }
        - { name: X-Debug-* }
backend: { headers: { Content-Type: text/html, X-Debug-Time: 3ms } }
requests:
  - response: { status: 200, headers: { X-Frame-Options: DENY, Cache-Control: max-age=3600, X-Debug-Time: null } }
