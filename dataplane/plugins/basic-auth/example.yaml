shows: The login `shop:open-sesame` is admitted, and a request without one is challenged.
route:
  plugins:
    basic-auth: { realm: orders }
consumers:
  - username: shop
    plugins:
      basic-auth: { username: shop, password: open-sesame }
requests:
  - request: { headers: { Authorization: Basic c2hvcDpvcGVuLXNlc2FtZQ== } }
    response: { status: 200 }
    forwarded: { headers: { X-Consumer-Username: shop } }
  - response: { status: 401, headers: { WWW-Authenticate: Basic realm="orders" } }
