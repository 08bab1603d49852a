notes: |
  The model's request has three fields: the user, the decoded path and the method. A refusal is a 403. The header is taken
  as it comes, so have a proxy in front, or a plugin that runs earlier, set it. To use `X-Consumer-Username`, give this
  plugin a `_meta.priority` below the authentication plugin's.

  | Part of a model | Supported |
  |---|---|
  | Effects | Allow-override, deny-override, allow-and-deny, and priority by order or by a `priority` field |
  | Roles | `g`, `g2` and so on, with or without domains, up to ten deep |
  | Operators | `&&`, `\|\|`, `!`, comparisons, `in`, and `+` to join text |
  | Functions | `keyMatch` to `keyMatch5`, `keyGet` to `keyGet3`, `regexMatch`, `globMatch`, `ipMatch` |

  Anything else, such as `eval` or an attribute of the user, is refused with the config. So is a policy whose rules, times
  the words and signs of the matcher, are more than a million.
shows: Anyone may read the front page, and only an admin may do more.
route:
  plugins:
    authz-casbin:
      username: X-User
      model: |
        [request_definition]
        r = sub, obj, act
        [policy_definition]
        p = sub, obj, act
        [role_definition]
        g = _, _
        [policy_effect]
        e = some(where (p.eft == allow))
        [matchers]
        m = (p.sub == "*" || g(r.sub, p.sub)) && keyMatch(r.obj, p.obj) && keyMatch(r.act, p.act)
      policy: |
        p, *, /, GET
        p, admin, *, *
        g, ada, admin
requests:
  - request: { path: / }
    response: { status: 200 }
  - request: { path: /orders, headers: { X-User: bob } }
    response: { status: 403, body: { message: Access Denied } }
  - request: { path: /orders, headers: { X-User: ada } }
    response: { status: 200 }
