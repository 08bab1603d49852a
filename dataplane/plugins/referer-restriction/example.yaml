shows: Only pages under example.com may link here.
route:
  plugins:
    referer-restriction:
      whitelist: [example.com, '*.example.com']
requests:
  - request: { headers: { Referer: 'https://shop.example.com/cart' } }
    response: { status: 200 }
  - request: { headers: { Referer: 'https://example.net/' } }
    response: { status: 403 }
