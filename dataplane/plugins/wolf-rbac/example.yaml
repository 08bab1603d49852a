notes: |
  A token is `V1#APPID#WOLF_TOKEN`, and comes from a login through [public-api](public-api.md). The first of these is
  read: the query argument `rbac_token`, the headers `Authorization` and `X-Rbac-Token`, the cookie `x-rbac-token`. Its
  `APPID` picks the consumer, whose server is asked about every request.

  The backend and the client get `X-UserId`, `X-Username` and the percent-encoded `X-Nickname`. A refusal has Wolf's
  status and reason. A 5xx is tried three times in all; then, or when the server is unreachable, the answer is 500 and
  the cause is logged.

  Any consumer's server can admit a request and name its user. Where others may create consumers, add
  [consumer-restriction](consumer-restriction.md) to the route.
shows: Wolf lets the token's user read `/orders`, and the backend learns who that is.
route:
  plugins:
    wolf-rbac: {}
consumers:
  - username: shop
    plugins:
      wolf-rbac: { server: 'http://wolf.example:12180', appid: shop }
services:
  wolf.example:12180:
    body: { ok: true, data: { userInfo: { id: 7, username: ada, nickname: Ada L } } }
    receives:
      path: /wolf/rbac/access_check?appID=shop&resName=%2Forders&action=GET&clientIP=...
      headers: { X-Rbac-Token: abc }
requests:
  - request: { path: /orders, headers: { Authorization: 'V1#shop#abc' } }
    response: { status: 200 }
    forwarded: { headers: { X-UserId: '7', X-Username: ada, X-Nickname: Ada%20L } }
  - response: { status: 401, body: { message: Missing rbac token in request } }
