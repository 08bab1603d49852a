notes: |
  Put it on a route, or give the route `/apisix/batch-requests` the plugin [public-api](public-api.md), as in APISIX. The
  route needs no upstream. The client posts a JSON object:

  | Member | Meaning |
  |---|---|
  | `pipeline` | The requests, each with a `path`, and optionally `method`, `query`, `headers` and a text `body` |
  | `query`, `headers` | For every request that does not give its own of that name |
  | `timeout` | Milliseconds for each request, after which its status is 504. By default 30000. |

  They are served one after another, within the gateway, as if the client had sent them to the same port. So each meets its
  route's guards and limits, and its host's rules on client certificates. A batch cannot change the client's address or the
  `X-Forwarded-*` headers, or hold another batch.

  Each request also gets the headers of the batch, except `Content-*` and those that name its consumer. That includes what
  the plugins of the batch's route added, so add no secret there. From a route of a namespace other than the Gateway's,
  [only that namespace's routes](../../operating/namespaces.md#references) can be reached.
shows: Two requests travel in one, and the second meets its route's guard.
route:
  uri: /batch
  plugins:
    batch-requests: {}
other_routes:
  - { uri: /cart }
  - { uri: /account, plugins: { key-auth: {} } }
requests:
  - request: { method: POST, path: /batch, body: { pipeline: [{ path: /cart }, { path: /account }] } }
    response: { status: 200, body: [{ status: 200, reason: OK, body: hello }, { status: 401, reason: Unauthorized }] }
