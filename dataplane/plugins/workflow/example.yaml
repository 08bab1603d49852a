shows: Requests for `/admin` are turned away; others pass.
route:
  plugins:
    workflow:
      rules:
        - case: [[uri, '==', /admin]]
          actions: [[return, { code: 403 }]]
requests:
  - request: { path: /admin }
    response: { status: 403, body: { error_msg: rejected by workflow } }
  - request: { path: /shop }
    response: { status: 200 }
