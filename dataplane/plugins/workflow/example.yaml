notes: |
  The actions are `return` with a `code`, and `limit-count` and `limit-conn` with those plugins' configs, except `group` and
  `_meta`. A limit that a workflow applies takes the place of the route's own plugin of that name.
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
