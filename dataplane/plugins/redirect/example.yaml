notes: |
  `http_to_https` trusts `X-Forwarded-Proto` only from a trusted address. In `uri`, `\$` stays as it is written,
  backslash included.
shows: Old article links move for good, and keep their query.
route:
  plugins:
    redirect:
      regex_uri: ['^/blog/(\d+)', '/articles/$1']
      ret_code: 301
      append_query_string: true
requests:
  - request: { path: '/blog/42?ref=mail' }
    response: { status: 301, headers: { Location: '/articles/42?ref=mail' } }
  - request: { path: /about }
    response: { status: 200 }
