shows: A crawler is turned away.
route:
  plugins:
    ua-restriction:
      denylist: ['(?i)crawler/\d+']
requests:
  - request: { headers: { User-Agent: ExampleCrawler/2 } }
    response: { status: 403, body: { message: Not allowed } }
  - request: { headers: { User-Agent: curl/8 } }
    response: { status: 200 }
