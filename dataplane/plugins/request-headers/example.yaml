notes: For headers that only the backend should see, use [upstream-headers](upstream-headers.md).
shows: A token in the query becomes a header, and debugging headers are dropped.
route:
  plugins:
    request-headers:
      rules:
        - { name: Authorization, value: Bearer $arg_token, when: [[arg_token, '~=', null]] }
        - { name: X-Debug-* }
requests:
  - request: { path: /?token=abc, headers: { X-Debug-Level: all } }
    response: { status: 200 }
    forwarded: { headers: { Authorization: Bearer abc, X-Debug-Level: null } }
