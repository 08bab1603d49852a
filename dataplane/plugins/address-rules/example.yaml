notes: For a single list of allowed or denied addresses, [ip-restriction](ip-restriction.md) is simpler.
shows: Anyone may read, but only the office, less one machine, may write.
route:
  plugins:
    address-rules:
      lists:
        - when: [[request_method, '!', in, [GET, HEAD]]]
          rules:
            - { action: deny, addresses: [10.1.0.13] }
            - { action: allow, addresses: [10.1.0.0/16] }
            - { action: deny }
requests:
  - response: { status: 200 }
  - request: { method: POST }
    response: { status: 403 }
