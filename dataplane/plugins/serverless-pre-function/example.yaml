notes: >-
  [Running Lua](../../guides/lua.md) lists the API and the limits. In Kubernetes, the operator must allow the namespace
  with `--allow-lua`.
shows: A request that names no team is refused, and any other is answered with its team in a header.
route:
  plugins:
    serverless-pre-function:
      phase: rewrite
      functions:
        - |
          return function(conf, ctx)
            if not ngx.var.arg_team then return 400, "name a team" end
            ngx.header["X-Team"] = ngx.var.arg_team
          end
requests:
  - response: { status: 400, body: name a team }
  - request: { path: /?team=blue }
    response: { status: 200, headers: { X-Team: blue } }
