notes: |
  The host must be set up for mutual TLS (mTLS): give its ssl object, or its ApisixTls, a `client` with the same CAs.
  With `skip_mtls_uri_regex: ['^']` there, the handshake refuses nobody, and this plugin decides for each route. The
  backend gets `ssl-client-verify`, `ssl-client-subject-dn` and `ssl-client-issuer-dn`; a client's own are removed.
shows: A request without a certificate, such as any over plain HTTP, is sent to a help page.
route:
  plugins:
    client-certificate:
      error_page: https://example.com/help
      ca: |
        -----BEGIN CERTIFICATE-----
        MIIBejCCASGgAwIBAgIUGPOzx9S83mOXVRhDkssmt748hjgwCgYIKoZIzj0EAwIw
        EjEQMA4GA1UEAwwHRXhhbXBsZTAgFw0yNjEyMjEwNTI1NDNaGA8yMTI2MTEyNzA1
        MjU0M1owEjEQMA4GA1UEAwwHRXhhbXBsZTBZMBMGByqGSM49AgEGCCqGSM49AwEH
        A0IABCm2/LZsip4WuiewyShlzCD35g2Ltyv8vdJ5ASP2RL972OVOa6CQFduRkWy/
        wcLcr6Ed9oWu5E/v6r61y2+tlBWjUzBRMB0GA1UdDgQWBBS2qUOVDpv//qEAwN67
        ag/ZQ+l3ijAfBgNVHSMEGDAWgBS2qUOVDpv//qEAwN67ag/ZQ+l3ijAPBgNVHRMB
        Af8EBTADAQH/MAoGCCqGSM49BAMCA0cAMEQCICpt4pgOHGv1cL9QxKXB7e1ssg8K
        +Y93oQUpNAFcfR3OAiBKrdccOsXBOY+U17SsmPx/52u01iJnUG9jeFXT62cgcQ==
        -----END CERTIFICATE-----
requests:
  - response: { status: 302, headers: { Location: 'https://example.com/help' } }
