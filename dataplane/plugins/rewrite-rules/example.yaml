notes: >-
  The rules run before authentication and before any redirect to HTTPS. A rerouted request runs all the plugins of its
  new route, and gets a 500 once it has been rerouted more than ten times. A route from a Kubernetes namespace can reroute
  only to another of that namespace; any other gives a 404. A new path with a `.` or `..` segment gives a 400.
shows: Old links are redirected, and a version in the path becomes a query argument.
route:
  plugins:
    rewrite-rules:
      rules:
        - { match: { regex: ^/blog/(.*) }, redirect: 'https://blog.example/$1', status: 301 }
        - { match: { regex: ^/v(\d+)/(.*) }, path: /$2, query: version=$1, keep_query: true, stop: proceed }
requests:
  - request: { path: /blog/hello }
    response: { status: 301, headers: { Location: 'https://blog.example/hello' } }
  - request: { path: /v2/cart?id=7 }
    response: { status: 200 }
    forwarded: { path: /cart?version=2&id=7 }
