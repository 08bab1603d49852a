notes: >-
  The `script` of a route or a service runs as this plugin. [Running Lua](../../guides/lua.md) lists the API and the
  limits. In Kubernetes, the operator must allow the namespace with `--allow-lua`.
shows: What the access phase keeps in `ctx` is put on the response.
route:
  plugins:
    lua-script:
      source: |
        local _M = {}
        function _M.access(ctx) ctx.asked_with = ngx.req.get_method() end
        function _M.header_filter(ctx) ngx.header["X-Asked-With"] = ctx.asked_with end
        return _M
requests:
  - response: { status: 200, headers: { X-Asked-With: GET } }
