notes: |
  Without `trusted_addresses`, any client can choose its address. A value that is not an address, with or without a port,
  changes nothing.
shows: The client is the last address that is not one of the trusted proxies.
route:
  plugins:
    real-ip: { source: http_x_forwarded_for, trusted_addresses: [127.0.0.0/8, 10.0.0.0/8], recursive: true }
requests:
  - request: { headers: { X-Forwarded-For: '198.51.100.1, 203.0.113.7, 10.1.2.3' } }
    response: { status: 200 }
    forwarded: { headers: { X-Real-IP: 203.0.113.7 } }
