notes: On a stream route, a rejected connection is closed. Behind a load balancer, `real-ip` finds the client's address.
shows: Only a private network is admitted, so a request from the gateway's own host is not.
route:
  plugins:
    ip-restriction:
      whitelist: [10.0.0.0/8, 'fd00::/8']
requests:
  - response: { status: 403, body: { message: Your IP address is not allowed } }
