notes: The bytes are counted before other plugins change or compress them. A client with two requests gets twice the rate.
shows: The first MiB of a download is sent at full speed, and the rest at 512 KiB a second.
route:
  plugins:
    limit-rate: { rate: 524288, after: 1048576 }
requests:
  - response: { status: 200 }
