notes: |
  Each request binds as `UID=NAME,BASE_DN` on a connection of its own; nothing is searched or cached. A consumer's
  `user_dn` must be exactly that text, in the same case. In `NAME`, a backslash goes before each of `"+,;<>\`, a leading
  `#`, and a leading or final space: the user `Doe, Jane` is `cn=Doe\, Jane,...`.

  An empty password is refused without a bind. When the directory is unreachable, or does not answer within `timeout`, the answer
  is 401 and the cause is logged. There is no StartTLS. `tls_verify` trusts Node's public CAs and those in
  `NODE_EXTRA_CA_CERTS`.
shows: The directory accepts `ada:open-sesame`, and her entry is a consumer's.
needs: ldap
route:
  plugins:
    ldap-auth: { ldap_uri: 'ldap.example:389', base_dn: 'ou=users,dc=example,dc=org' }
consumers:
  - username: ada
    plugins:
      ldap-auth: { user_dn: 'cn=ada,ou=users,dc=example,dc=org' }
requests:
  - request: { headers: { Authorization: Basic YWRhOm9wZW4tc2VzYW1l } }
    response: { status: 200 }
    forwarded: { headers: { X-Consumer-Username: ada } }
  - response: { status: 401, headers: { WWW-Authenticate: Basic realm="ldap" } }
