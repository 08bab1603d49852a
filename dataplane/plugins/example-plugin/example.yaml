shows: Requests go to one fixed address in place of the route's upstream.
route:
  plugins:
    example-plugin: { i: 1, ip: spare.example, port: 8080 }
services:
  spare.example:8080: { body: from the spare }
requests:
  - response: { status: 200, body: from the spare }
