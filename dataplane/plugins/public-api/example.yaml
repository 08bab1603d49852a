notes: |
  The route needs no upstream, and its access checks and limits run first. It serves
  [batch-requests](batch-requests.md) if `uri` or the route's own path is `/apisix/batch-requests`, and these endpoints of
  [wolf-rbac](wolf-rbac.md) under `/apisix/plugin/wolf-rbac/`. Any other `uri` is refused, and any other path gets 404.
  Prometheus metrics are on the status port.

  | Endpoint | Takes | Gives |
  |---|---|---|
  | `POST login` | `appid`, `username`, `password`, and optionally `authType` | `rbac_token`, `user_info` |
  | `PUT change_pwd` | a token; `oldPassword`, `newPassword` | `message` |
  | `GET user_info` | a token | `user_info` |

  A body is JSON or a form, of up to 64 KiB. When Wolf refuses, as for a wrong password, the status is still 200, the
  body is `{"message":"request to wolf-server failed!"}`, and Wolf's reason is logged.
shows: A login at `/login` gives a token for wolf-rbac.
route:
  uri: /login
  plugins:
    public-api: { uri: /apisix/plugin/wolf-rbac/login }
consumers:
  - username: shop
    plugins:
      wolf-rbac: { server: 'http://wolf.example:12180', appid: shop }
services:
  wolf.example:12180:
    body: { ok: true, data: { token: abc, userInfo: { id: 7, username: ada } } }
    receives: { method: POST, path: /wolf/rbac/login.rest, body: { username: ada, password: open-sesame } }
requests:
  - request: { method: POST, path: /login, body: { appid: shop, username: ada, password: open-sesame } }
    response: { status: 200, body: { rbac_token: 'V1#shop#abc', user_info: { username: ada } } }
