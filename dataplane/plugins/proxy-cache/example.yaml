notes: |
  Each worker keeps up to 128 MiB for all routes, and drops the least recently used responses first. Nothing is written to disk, and a
  restart or a change to the plugin's config starts with an empty cache. The cache is asked after every access check and
  limit, and keeps the response as the backend sent it, so other plugins act on each hit anew.

  | `Apisix-Cache-Status` | Meaning |
  |---|---|
  | `HIT` | served from the cache, with `Age`; as 304 if `If-None-Match` fits |
  | `MISS`, `EXPIRED` | the cache had no fresh response |
  | `STALE` | not fresh enough for the client's `max-age` or `min-fresh` |
  | `BYPASS` | `cache_bypass`, or the client's `no-cache` or `no-store` |

  Responses with `private`, `no-store`, `no-cache` or `Vary: *` are never kept. Routes do not share responses, nor do
  requests that differ in a header named by `Vary`. With `consumer_isolation`, neither do consumers, users of an identity
  provider, or requests with different `Authorization`; `$consumer_group_id` in `cache_key` lets a group share. A HEAD is
  answered from a kept GET. The body of a POST counts only if `cache_key` has `$request_body`.

  [Caching responses](../../guides/caching.md) says exactly which callers share a response. If only the backend reads a
  session cookie, put the cookie in `cache_key`, as
  `$cookie_session`, or have the backend answer with `Cache-Control: private`.

  `PURGE` on the same route drops a resource, for all callers and variants, in every worker of the pod that gets it: 200,
  or 404 if none was kept. Anyone whom the route admits can send it; list the route's `methods` to prevent that.
shows: The second request is answered from the cache, until a purge.
route:
  plugins:
    proxy-cache: { cache_strategy: memory, cache_ttl: 60 }
requests:
  - response: { status: 200, headers: { Apisix-Cache-Status: MISS } }
  - response: { status: 200, headers: { Apisix-Cache-Status: HIT }, body: hello }
  - request: { method: PURGE }
    response: { status: 200 }
  - response: { status: 200, headers: { Apisix-Cache-Status: MISS } }
