notes: >-
  [Running Lua](../../guides/lua.md) lists the API and the limits. In Kubernetes, the operator must allow the namespace
  with `--allow-lua`.
shows: The backend's body is put in upper case.
route:
  plugins:
    serverless-post-function:
      phase: body_filter
      functions: ['return function() ngx.arg[1] = ngx.arg[1]:upper() end']
backend: { body: ready }
requests:
  - response: { status: 200, body: READY }
