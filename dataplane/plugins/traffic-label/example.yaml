shows: Requests with `?version=v2` reach the backend with a label; others pass unchanged.
route:
  plugins:
    traffic-label:
      rules:
        - match: [[arg_version, '==', v2]]
          actions:
            - set_headers: { X-Lane: canary }
requests:
  - request: { path: '/?version=v2' }
    response: { status: 200 }
    forwarded: { headers: { X-Lane: canary } }
  - request: { path: / }
    response: { status: 200 }
    forwarded: { headers: { X-Lane: null } }
