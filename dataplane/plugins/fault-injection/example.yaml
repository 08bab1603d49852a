shows: Requests that carry a test header fail, and the others pass.
route:
  plugins:
    fault-injection:
      abort:
        http_status: 503
        body: $uri is down on purpose
        vars: [[[http_x_chaos, '==', 'on']]]
requests:
  - request: { path: /cart, headers: { X-Chaos: 'on' } }
    response: { status: 503, body: /cart is down on purpose }
  - request: { path: /cart }
    response: { status: 200 }
