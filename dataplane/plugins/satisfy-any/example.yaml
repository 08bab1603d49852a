notes: It serves ingress-nginx's `satisfy` annotation. When all refuse, the client gets a challenge or a sign-in page rather than a 403.
shows: The office's addresses need no login, and everyone else does.
route:
  plugins:
    satisfy-any:
      guards:
        ip-restriction: { whitelist: [192.0.2.0/24] }
        htpasswd-auth:
          users: { shop: $apr1$Zk3pQ9xa$8pu56oFPUkr./HbsycTe0. }
requests:
  - request: { headers: { Authorization: Basic c2hvcDpvcGVuLXNlc2FtZQ== } }
    response: { status: 200 }
  - response: { status: 401 }
