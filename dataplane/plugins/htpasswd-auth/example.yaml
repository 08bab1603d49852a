notes: >-
  It serves ingress-nginx's `auth-secret`. bcrypt and MD5 hashes are computed on a thread of their own, and an admitted
  login is remembered until the config changes. While 16 other logins are being checked, a new one gets a 503.
shows: The login `shop:open-sesame` is admitted, and a request without one is challenged.
route:
  plugins:
    htpasswd-auth:
      realm: orders
      users: { shop: $apr1$Zk3pQ9xa$8pu56oFPUkr./HbsycTe0. }
requests:
  - request: { headers: { Authorization: Basic c2hvcDpvcGVuLXNlc2FtZQ== } }
    response: { status: 200 }
  - response: { status: 401, headers: { WWW-Authenticate: Basic realm="orders" } }
