notes: >-
  The body's fields are the template's variables. `{{ }}` escapes for HTML, `{* *}` does not, and `{% %}` holds Lua.
  A template can also use `_body`, `_ctx`, `_multipart`, `_escape_json()` and `_escape_xml()`. A request whose body
  cannot be decoded gets 400, and one whose template fails gets 503; for a response, either failure cuts it off. A
  template is [Lua](../../guides/lua.md), so in Kubernetes the operator must allow the namespace with `--allow-lua`.
shows: The backend's XML reaches the client as JSON.
route:
  plugins:
    body-transformer:
      response:
        input_format: xml
        template: '{"city":{* _escape_json(country.capital) *}}'
backend: { body: <country><capital>Lima</capital></country> }
requests:
  - response: { status: 200, body: '{"city":"Lima"}' }
