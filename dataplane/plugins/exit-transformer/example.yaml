notes: >-
  A JSON body comes as a table, and a table goes out as JSON. A function that fails is logged and passed over. A
  backend's own response is never changed. [Running Lua](../../guides/lua.md) lists the API; in Kubernetes, the operator
  must allow the namespace with `--allow-lua`.
shows: A refusal by key-auth becomes a 403 with a body of your own.
route:
  plugins:
    key-auth: {}
    exit-transformer:
      functions:
        - |
          return (function(code, body, header)
            if code == 401 then return 403, "denied: " .. body.message, { ["Content-Type"] = "text/plain" } end
            return code, body, header
          end)(...)
requests:
  - response: { status: 403, body: 'denied: Missing API key in request' }
